import pytest

from shockledger.analytics.methods import METHODS
from shockledger.domain.errors import StudyError
from shockledger.domain.home import Home
from shockledger.domain.settings import read_toml
from shockledger.flows.analysis import studies
from shockledger.flows.analysis.overrides import parse_value
from tests.support import templates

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
        ("4", "1/3", "Correct that line: lags = 1/3"),
        ("4", "None", "no empty value. Give lags a value, or remove the line"),
        ("name", "```toml\nname", "lines of backquotes"),
        ("4", "", "no empty value"),
        ("4", "4\nlags = 2", "given before, so keep one of the two: lags = 2"),
        ("4", "2019Q4", "Text and periods go in quotation marks"),
        ("4\n", "[4", "end of document.*is closed"),
    ],
)
def test_a_fault_in_toml_names_its_cause(tmp_path, old, new, message):
    with pytest.raises(StudyError, match=message):
        read(tmp_path, TEXT.replace(old, new).encode())


@pytest.mark.parametrize(
    ("typed", "right"),
    [
        ("end = 2019Q4", 'end = "2019Q4"'),
        ("end = 2019-12  # the last", 'end = "2019-12"  # the last'),
        ("end = 2019:4", 'end = "2019:4"'),
        ("title = Oil, and prices", 'title = "Oil, and prices"'),
        ('title = "Oil', 'title = "Oil"'),
        ("title = “Oil”", 'title = "Oil"'),
        ('title = "Oil”', 'title = "Oil"'),
        ("title = ‘Oil’", "title = 'Oil'"),
        ("y = { series = GDP, transform = dlog, scale = 4 }", 'y = { series = "GDP", transform = "dlog", scale = 4 }'),
        ('y = {"series": "GDP"}', 'y = {"series" = "GDP"}'),
        ("shocks = [demand, cost push]", 'shocks = ["demand", "cost push"]'),
        ("constant = True", "constant = true"),
        ("constant <- FALSE", "constant = false"),
        ("constant: yes", "constant = true"),
        ("tightness = .2", "tightness = 0.2"),
        ("tightness = 0,2", "tightness = 0.2"),
        ("anchor = [-.5 2.]", "anchor = [-0.5, 2.0]"),
        ("draws = 10,000", "draws = 10000"),
        ("lags = 04; % a year", "lags = 4  # a year"),
        ("cycle = c(6, 32)", "cycle = [6, 32]"),
        ("cost push = 1", '"cost push" = 1'),
        ("[prior", "[prior]"),
    ],
)
def test_a_line_that_is_not_toml_is_shown_as_it_should_be_written(tmp_path, typed, right):
    with pytest.raises(StudyError, match="line 4") as fault:
        read(tmp_path, f"{TEXT}{typed}\n".encode())
    assert str(fault.value).endswith(f"Write: {right}")


def quoted(value):
    if isinstance(value, dict):
        return {key: quoted(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(quoted, value))
    return str(value) if type(value) in (int, float) else value


@pytest.mark.parametrize("method", METHODS)
def test_numbers_in_quotation_marks_give_the_same_study(method):
    spec = studies.spec_of(templates.study_of(method))
    if method == "svar":
        spec["prior"] = {"kind": "minnesota", "tightness": 0.2, "single_unit_root": 1.0, "own_lag": 0.5}
    plain, in_quotes = (studies.spec_of(studies.from_spec(keys, "s")) for keys in (spec, quoted(spec)))
    assert repr(in_quotes) == repr(plain)


@pytest.mark.parametrize(
    ("key", "typed", "hint"),
    [
        ("identification.shocks", "[demand,supply]", 'Write: ["demand","supply"]'),
        ("remarks", "a,b", 'Write: ["a","b"]'),
        ("prior.single_unit_root", "False", "Write: false"),
        ("prior.tightness", "0,2", "Write: 0.2"),
        ("prior.tightness", "None", "nothing after the =."),
        ("title", "2019", "Put it in quotation marks."),
    ],
)
def test_a_value_of_set_that_is_refused_gets_a_hint(key, typed, hint, tmp_path):
    with pytest.raises(StudyError) as fault:
        studies.load(Home(tmp_path), "demo-us", {key: parse_value(typed)})
    assert str(fault.value).endswith(hint)
