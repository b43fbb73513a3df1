"""The load benchmark's baseline: a FastAPI route that inserts one row, and does nothing else."""

import os
import sys

import uvicorn
from fastapi import FastAPI
from sqlalchemy import BigInteger, Column, MetaData, Table, Text, create_engine, insert

engine = create_engine(os.environ["TAVANGAR_DATABASE_URL"], pool_size=10, max_overflow=0)
rows = Table("bare", MetaData(), Column("id", BigInteger, primary_key=True), Column("body", Text))
app = FastAPI()


@app.post("/v1/solvency", status_code=201)
def add(body: dict[str, object]) -> dict[str, int]:
    with engine.begin() as connection:
        added = connection.execute(insert(rows).returning(rows.c.id), {"body": str(body)})
        return {"id": added.scalar_one()}


if __name__ == "__main__":
    rows.create(engine, checkfirst=True)
    uvicorn.run(app, port=int(sys.argv[1]), log_level="error", access_log=False)
