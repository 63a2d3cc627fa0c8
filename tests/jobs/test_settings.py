import re
import tomllib
from datetime import time

import pytest

from hydrodb.db.home import home
from hydrodb.errors import HydroError
from hydrodb.jobs.settings import Settings, load_settings
from tests.commands import run_command
from tests.paths import ROOT


def load(tmp_path, text):
    (tmp_path / "mine.toml").write_text(text, encoding="utf-8-sig")
    return load_settings(tmp_path / "mine.toml")


def test_with_no_file_only_the_inbox_is_on():
    settings = load_settings()
    assert (settings.inbox.folder, settings.schedule.at) == (home() / "inbox", time(2))
    assert [settings.api, settings.wis2, settings.site, settings.backup] == [None] * 4


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[api]\nkey = 's3cret'", "api.key: not a known field"),
        ("[api]\nbase_url = 'https://me:s3cret@127.0.0.1/api'", "with no password"),
        ("[api]\nbase_url = 'https://127.0.0.1/api?apikey=s3cret'", "no query"),
        ("[api]\nbase_url = 'https://127.0.0.1:puerto'", "should look like"),
        ("[api]\nbase_url = 'http://senamhi.invalid'", "should begin with https"),
        ("[api]\nfirst_month = 2017", 'such as "2017-01"'),
        ("[api]\nfirst_month = '2999-01'", "between 1900 and today"),
        ("[api]\nstations = [541]", "stations[1]: should be text"),
        ("[schedule]\nat = '25:00'", "time of day"),
        ("[backup]\nkeep = 0", "backup.keep"),
        ('[inbox]\nfolder = "D:\\nuevos"', "single quotes"),
        ("[inbox]\nfolder = '..'", "HYDRODB_HOME lies inside the inbox"),
        ("[inbox]\nfolder = 'server'", "own folder"),
        ("[backup]\nfolder = 'inbox/copias'", "backup.folder lies inside the inbox"),
        ("[api", "not valid TOML"),
    ],
)
def test_a_mistake_is_named_and_no_secret_is_echoed(tmp_path, text, cause):
    with pytest.raises(HydroError, match=re.escape(cause)) as raised:
        load(tmp_path, text)
    assert "s3cret" not in str(raised.value)


@pytest.mark.parametrize("command", ["nightly", "schedule", "sync", "status"])
def test_a_settings_file_that_is_named_must_exist(tmp_path, command):
    assert "no.toml" in run_command(command, "--settings", tmp_path / "no.toml", exit_code=1).err


def test_the_manual_shows_every_setting_with_its_default(tmp_path):
    page = (ROOT / "docs" / "service.md").read_text(encoding="utf-8")
    shown = max(re.findall(r"```toml\n(.*?)```", page, re.DOTALL), key=len)
    defaults = Settings.model_validate({table: {} for table in Settings.model_fields})
    assert load(tmp_path, shown) == defaults
    with_examples = re.sub(r"(?m)^# (\w+ = )", r"\1", shown)
    load(tmp_path, with_examples)
    assert {table: set(names) for table, names in tomllib.loads(with_examples).items()} == {
        table: set(names) for table, names in defaults.model_dump().items()
    }
