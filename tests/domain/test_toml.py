import pytest

from shockledger.domain.errors import StudyError
from shockledger.domain.settings import read_toml

TEXT = 'name = "brød"\n[model]\nlags = 4\n'


def read(folder, body):
    (folder / "s.toml").write_bytes(body)
    return read_toml(folder / "s.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_toml_is_read_as_editors_save_it(tmp_path, encoding, line_end):
    assert read(tmp_path, TEXT.replace("\n", line_end).encode(encoding)) == {"name": "brød", "model": {"lags": 4}}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("= 4", "=\xa04", "line 3.*It has a no-break space there"),
        ("= 4", "= −4", "line 3.*It has a minus sign there"),
        ('"brød"', "“brød”", "line 1.*It has a left double quotation mark there"),
        ("brød", "C:\\Users\\basket.csv", "backslashes in single quotes"),
        ("4", "four", "Correct that line: lags = four"),
        ("4\n", "[4", "end of document"),
    ],
)
def test_a_fault_in_toml_names_its_cause(tmp_path, old, new, message):
    with pytest.raises(StudyError, match=message):
        read(tmp_path, TEXT.replace(old, new).encode())
