"""However a file is damaged, it is read or refused: there is never a traceback."""

from hypothesis import given, settings
from hypothesis import strategies as st

from market.problems import InputError
from settlement.inputs.read import read_input
from tests.worked_cases import HEADERS, write_worked_cases

SCRAPS = [b"", b",", b";", b"\t", b'"', b"\n", b"\r", b"\0", b"\xff", b"\xef\xbb\xbf", b"-", b".", b":", b" "]
SCRAPS += [b"9" * 30, b"e999", b"NaN", b"time", b"kw", b"2205", b"\xd9\xa3", b"\x1b", b"#N/A", b"=1+1"]
EDITS = st.lists(
    st.tuples(st.integers(0, 400), st.integers(0, 30), st.sampled_from(SCRAPS)), min_size=1, max_size=4
)


@settings(max_examples=100)
@given(st.sampled_from(list(HEADERS)), EDITS, st.none() | st.integers(0, 400))
def test_damaged_tables(tmp_path_factory, table, edits, cut):
    folder = write_worked_cases(tmp_path_factory.getbasetemp() / "damaged", ["N-DIP"], every=3600)
    data = bytearray((folder / f"{table}.csv").read_bytes())
    for at, size, scrap in edits:
        data[at : at + size] = scrap
    (folder / f"{table}.csv").write_bytes(data[:cut])
    try:
        messages = read_input([folder]).notes
    except InputError as error:
        messages = [str(problem) for problem in error.problems]
    assert all(message.isprintable() for message in messages)
