"""One table of idempotency keys, which takes over those of runs and filings."""

from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.execute("""
        CREATE TABLE idempotency_keys (
            owner text,
            scope text,
            key text,
            fingerprint text NOT NULL,
            subject_id uuid NOT NULL,
            upload_hash text,
            PRIMARY KEY (owner, scope, key)
        );

        -- No key may be added between the copy and the drop.
        LOCK TABLE runs, filings;

        INSERT INTO idempotency_keys (owner, scope, key, fingerprint, subject_id)
            SELECT owner, 'run', idempotency_key, idempotency_hash, id
            FROM runs WHERE idempotency_key IS NOT NULL
            UNION ALL
            SELECT filed_by, 'filing', idempotency_key, hash, id
            FROM filings WHERE idempotency_key IS NOT NULL;

        ALTER TABLE runs DROP COLUMN idempotency_key, DROP COLUMN idempotency_hash;
        ALTER TABLE filings DROP COLUMN idempotency_key;
    """)
