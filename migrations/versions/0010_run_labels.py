"""The names that people give to runs in the console, and where a run's balance sheet came from."""

from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.execute("""
        CREATE TABLE run_labels (
            run_id uuid NOT NULL REFERENCES runs ON DELETE CASCADE,
            owner text NOT NULL,
            name text,
            source json,
            PRIMARY KEY (run_id, owner)
        );
    """)
