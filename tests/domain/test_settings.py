"""The words for what is wrong with a table of settings."""

import pytest
from pydantic import Field

from chargemarket import InputError
from chargemarket.domain.settings import Settings, validated


class Listed(Settings):
    names: tuple[str, ...] = Field(min_length=1)


def fault(names):
    with pytest.raises(InputError) as caught:
        validated(Listed, {"names": names}, "a.toml")
    return str(caught.value)


def test_a_list_is_called_too_short_only_if_it_is():
    assert fault([7]) == "a.toml: names.0: 7 is not allowed. It should be a valid string."
    assert "at least 1 item" in fault([])
