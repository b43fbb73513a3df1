"""The console's sessions, and the files that it holds while their reading is settled."""

from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.execute("""
        CREATE TABLE sessions (
            hash text PRIMARY KEY,
            key_id uuid NOT NULL REFERENCES keys,
            expires_at timestamptz NOT NULL
        );

        CREATE TABLE held_files (
            id uuid PRIMARY KEY,
            owner text NOT NULL,
            name text NOT NULL,
            content bytea NOT NULL,
            expires_at timestamptz NOT NULL
        );
    """)
