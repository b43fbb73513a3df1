"""Saved mappings, the file that a run was read from, and whether a filing was tied out."""

from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.execute("""
        CREATE TABLE mappings (
            owner text PRIMARY KEY,
            mapping json NOT NULL,
            saved_at timestamptz NOT NULL
        );
        ALTER TABLE runs ADD COLUMN source_file json;
        ALTER TABLE filings ADD COLUMN tied_out boolean;
    """)
