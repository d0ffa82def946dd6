import warnings

import pytest

from fasttensor import InputWarning


@pytest.fixture(autouse=True)
def ordinary_input_raises_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        yield
