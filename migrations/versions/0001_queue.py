"""procrastinate's tables and functions, as of its version 3.10.0."""

import hashlib

from alembic import op
from procrastinate.schema import SchemaManager

revision = "0001"
down_revision = None

# To move to a procrastinate with another schema, keep this one here as a file and apply the
# library's migrations in a new revision.
_SCHEMA_SHA256 = "c70ec4b400a60ad9592787653aae5ae77ae41bf801d56b5bd2712751a07f2009"


def upgrade() -> None:
    schema = SchemaManager.get_schema()
    if hashlib.sha256(schema.encode()).hexdigest() != _SCHEMA_SHA256:
        raise RuntimeError("The installed procrastinate does not have the schema of 3.10.0.")
    op.get_bind().exec_driver_sql(schema.replace("%", "%%"))
