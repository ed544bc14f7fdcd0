import shutil
import sys

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import text

from settlement.ledger.storage.database import VERSION_TABLE
from settlement.ledger.storage.schema import metadata
from tests.settlement.ledger.books import JUNE, Books
from tests.workspaces import use_workspace


def files_under(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_migrations_make_the_tables_that_the_code_uses(any_workspace):
    def is_declared(name, kind, parents):  # other packages declare their own tables when imported
        return kind != "table" or name in metadata.tables

    with any_workspace.read() as db:
        context = MigrationContext.configure(db, opts={"include_name": is_declared})
        assert compare_metadata(context, metadata) == []


def test_a_newer_workspace_is_refused_untouched(books):
    folder = books.load_month(JUNE).input
    with books.workspace.write() as db:
        db.execute(text(f"UPDATE {VERSION_TABLE} SET version_num = '9999'"))
    before = files_under(books.folder / "home")
    for command in (["load", folder], ["run", "--month", JUNE], ["loads"]):
        assert "newer version of stor" in books.refused(*command)
    assert files_under(books.folder / "home") == before


def test_only_a_load_starts_a_workspace(stor, tmp_path, monkeypatch):
    use_workspace(monkeypatch, tmp_path / "mistyped")
    ran = stor("run", "--month", JUNE)
    assert (ran.status, "there is no workspace" in ran.err) == (2, True)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("place", [".", "stor-data"])
def test_a_workspace_inside_the_input_is_not_input(stor, scenario, monkeypatch, place):
    folder = scenario.ready().write()
    use_workspace(monkeypatch, folder / place)
    assert stor("load", folder).status == stor("run", "--month", JUNE).status == 0
    assert "Nothing is new" in stor("load", folder).out
    assert stor("check", folder).status == 0


def test_workers_share_only_the_database_and_the_store(stor, tmp_path, monkeypatch, postgres_url):
    books, store = Books(None, stor, tmp_path), (tmp_path / "shared store").as_uri()
    use_workspace(monkeypatch, tmp_path / "one", postgres_url)
    monkeypatch.setenv("STOR_STORE_URL", store)
    books.load_month(JUNE)
    use_workspace(monkeypatch, tmp_path / "two", postgres_url)
    assert "is not the store of the database" in stor("run", "--month", JUNE).err
    monkeypatch.setenv("STOR_STORE_URL", store)
    assert books.run() == {"U": 540}
    assert not (tmp_path / "one").exists()
    assert not (tmp_path / "two").exists()


def test_a_copy_of_the_folder_is_a_backup(workspace, stor, tmp_path, monkeypatch):
    books = Books(workspace, stor, tmp_path)
    shutil.rmtree(books.load_month(JUNE).input)
    books.close()
    use_workspace(monkeypatch, (tmp_path / "home").rename(tmp_path / "restored"))
    assert books.run(JUNE, "--full") == {"U": 540}
    assert "already issued" in stor("issue", "--month", JUNE).err


@pytest.mark.parametrize("damage", ["deleted", "altered"])
@pytest.mark.parametrize(("pattern", "command"), [("*.parquet", ["run", "--full"]), ("*.working", ["issue"])])
def test_a_damaged_store_gives_an_error_and_never_a_number(
    workspace, stor, tmp_path, damage, pattern, command
):
    books = Books(workspace, stor, tmp_path)
    books.load_month(JUNE)
    books.run()
    [file] = (tmp_path / "home").rglob(pattern)
    content = bytearray(file.read_bytes())
    content[60] ^= 1
    file.unlink() if damage == "deleted" else file.write_bytes(content)
    assert "restore it from a backup" in books.refused(*command, "--month", JUNE)


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("STOR_DATABASE_URL", "not a url", "cannot be read"),
        ("STOR_DATABASE_URL", "sqlite://", "neither PostgreSQL nor an SQLite file"),
        ("STOR_DATABASE_URL", "postgresql://me:secret@/db?host={folder}", "failed"),
        ("STOR_STORE_URL", "nowhere://me:secret@store", "nowhere URL cannot be used"),
        ("STOR_HOME", "{folder}/input/units.csv", "cannot be kept here"),
    ],
)
def test_bad_settings_are_explained_and_show_no_password(
    stor, scenario, tmp_path, monkeypatch, name, value, words
):
    if value.startswith("postgresql"):
        pytest.importorskip("psycopg")
    use_workspace(monkeypatch, tmp_path / "home")
    monkeypatch.setenv(name, value.format(folder=tmp_path))
    ran = stor("load", scenario.unit().write())
    assert ran.status
    assert words in ran.err
    assert "secret" not in ran.err


def test_postgresql_without_its_driver_names_the_extra(stor, tmp_path, monkeypatch):
    use_workspace(monkeypatch, tmp_path, f"postgresql:///stor?host={tmp_path}")
    monkeypatch.setitem(sys.modules, "psycopg", None)
    assert "stor-settlement[postgres]" in stor("loads").err
