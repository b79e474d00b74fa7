"""What a refusal of a combination of options holds, apart from its wording."""

import pytest

import saddlerank as sr


def refusal(function, *arguments, **options):
    """The argument that is blamed, and the values that are advised for each option."""
    with pytest.raises(sr.InputError) as caught:
        function(*arguments, **options)
    assert caught.value.code == "unsupported"
    advised = {}
    for option, value in caught.value.advice:
        advised.setdefault(option, set()).add(value)
    return caught.value.argument, advised
