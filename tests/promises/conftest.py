from tests.app.conftest import admin, api, insurer, supervisor

__all__ = ["admin", "api", "insurer", "supervisor"]
