"""The recipe for node-postgres in docs/clients.md, on the table of the tutorial."""

import json
import os
import shutil
import subprocess

import pytest
from manual import ROOT, blocks

MODULES = ROOT / "build/node/node_modules"

# The prepared statement goes past its fifth run, when it may get a generic plan.
PROGRAM = """
import pg from 'pg';
import { search, brands } from './recipe.mjs';

const db = new pg.Client();
const plans = [], pages = [];
db.on('notice', (notice) => plans.push(notice.message));
await db.connect();
await db.query(`LOAD 'auto_explain'; SET auto_explain.log_level = notice;
                SET auto_explain.log_min_duration = 0`);
for (let run = 0; run < 8; run++) pages.push(await search(db, 'brsas lam', 250, run % 2));
const answers = {
  pages,
  odd: await search(db, `"it's (zebra \\\\`, 99),
  brands: await brands(db, 'brsas lam'),
};
console.log(JSON.stringify({ answers, plans }));
await db.end();
"""
SEQUENTIAL = "-c inverted.enable_custom_scan=off -c enable_bitmapscan=off -c enable_indexscan=off"


@pytest.mark.skipif(
    not (shutil.which("node") and MODULES.exists()), reason="node-postgres is not installed"
)
def test_recipe(conn, tmp_path):
    table, rows = blocks(ROOT / "docs/tutorial.md", "sql", "1. The table")
    (index,) = blocks(ROOT / "docs/tutorial.md", "sql", "2. The index")
    for statement in (table, rows, *index.split(";")):
        conn.execute(statement)
    (tmp_path / "node_modules").symlink_to(MODULES)
    (tmp_path / "recipe.mjs").write_text("".join(blocks(ROOT / "docs/clients.md", "js")))
    (tmp_path / "main.mjs").write_text(PROGRAM)

    def run(options):
        environment = {**os.environ, "PGDATABASE": conn.info.dbname, "PGOPTIONS": options}
        output = subprocess.check_output(["node", tmp_path / "main.mjs"], env=environment)
        return json.loads(output).values()

    expected, plans = run(SEQUENTIAL)
    assert ["Seq Scan" in plan for plan in plans] == [True] * 10
    answers, plans = run("")
    assert answers == expected
    assert len(plans) == 10
    for plan in plans:
        assert "Custom Scan (Inverted Scan)" in plan
        assert "Aggregates: count(*)" in plan, plan
        assert "Filter" not in plan
    for plan in plans[:8]:
        assert "Order By: inverted_score" in plan, plan

    first = answers["pages"][0]
    assert first["total"] > 10 == len(first["hits"])
    assert first["hits"][0]["name"].startswith("<b>Brass</b>")
    assert answers["odd"] == {"total": 0, "hits": []}
    assert [row["brand"] for row in answers["brands"]] == ["Alder", "Borealis", "Cobalt"]
