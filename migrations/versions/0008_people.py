"""The person behind each act, sessions by single sign-on, and acts that await confirmation."""

from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    for table in ("audit_trail", "filings", "decisions", "withdrawals"):
        op.execute(f"ALTER TABLE {table} ADD COLUMN person jsonb")
    op.execute("""
        CREATE INDEX audit_trail_by_time ON audit_trail (at);

        ALTER TABLE sessions ALTER COLUMN key_id DROP NOT NULL, ADD COLUMN claims json;

        CREATE TABLE proposals (
            id uuid PRIMARY KEY,
            type text NOT NULL,
            subject text NOT NULL,
            terms json NOT NULL,
            proposed_at timestamptz NOT NULL,
            key_id uuid,
            person jsonb
        );
        CREATE INDEX proposals_by_subject ON proposals (type, subject, proposed_at);
        CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON proposals
            EXECUTE FUNCTION refuse_change();
        ALTER TABLE decisions ADD COLUMN proposed_by json;
    """)
