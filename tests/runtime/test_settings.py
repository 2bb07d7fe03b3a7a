import re
from dataclasses import fields
from pathlib import Path

import pytest

from kupol.errors import InputError
from kupol.runtime.settings import Settings, read_settings, variable


def test_variables_are_read_by_their_type_and_an_empty_one_is_unset():
    given = {"KUPOL_ROOTS": "/a, s3://b/c,", "KUPOL_LEASE_S": "1.5", "KUPOL_MAX_QUEUE": ""}
    assert read_settings(given) == Settings(roots=("/a", "s3://b/c"), lease_s=1.5)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("KUPOL_MAX_QUEUE", "many"),
        ("KUPOL_CONCURRENCY", "0"),
        ("KUPOL_LEASE_S", "nan"),
        ("KUPOL_LOG_LEVEL", "loud"),
        ("KUPOL_TLS_CERT", "only-half.pem"),
        ("KUPOL_TOKEN", "пароль"),
        ("KUPOL_NATS_URL", "http://127.0.0.1:1"),
        ("KUPOL_LISTEN", "7400"),
        ("KUPOL_RECOGNIZERS", "dome"),
    ],
)
def test_a_bad_value_is_refused_by_the_variables_name(name, value):
    with pytest.raises(InputError, match=name):
        read_settings({name: value})


def test_a_misspelled_variable_is_warned_of(caplog):
    read_settings({"KUPOL_MAX_QEUE": "5"})
    assert "KUPOL_MAX_QEUE is not a setting" in caplog.text


@pytest.mark.parametrize("name", ["KUPOL_LISTEN", "KUPOL_METRICS_LISTEN"])
@pytest.mark.parametrize("address", ["0.0.0.0:7400", "[::]:7400"])
def test_an_address_beyond_loopback_needs_a_token_or_a_waiver(name, address):
    with pytest.raises(InputError, match="set KUPOL_TOKEN"):
        read_settings({name: address})
    assert read_settings({name: address, "KUPOL_TOKEN": "t"}).token == "t"
    assert read_settings({name: address, "KUPOL_ALLOW_ANONYMOUS": "true"}).allow_anonymous


@pytest.mark.parametrize("address", ["127.0.0.1:1", "localhost:1", "[::1]:1"])
def test_loopback_needs_no_token(address):
    assert read_settings({"KUPOL_LISTEN": address}).listen == address


def test_tokens_stay_out_of_logs():
    assert "secret" not in repr(Settings(token="secret", nats_token="secret"))


def test_the_manual_lists_every_setting_with_its_default():
    page = (Path(__file__).parents[2] / "docs/settings.md").read_text()
    rows = dict(re.findall(r"^\| `(KUPOL_\w+)` \| (.*?) ?\|", page, re.MULTILINE))
    assert set(rows) - {"KUPOL_SERVER"} == {variable(field.name) for field in fields(Settings)}
    assert read_settings({name: text.strip("`") for name, text in rows.items()}) == Settings()
