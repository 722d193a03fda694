"""A slip in a name must not switch a check off in silence."""

import numpy as np
import pytest

from traypack.flowsheets.quantities import Values

VALUES = Values({"recovery": np.array([0.9, 0.5])}, declared={"recovery", "stages"})


@pytest.mark.parametrize(
    "values",
    [VALUES, VALUES.row(0), VALUES.copy(), VALUES | {"height": 2.0}, {"height": 2.0} | VALUES],
    ids=["as made", "a row", "a copy", "with more", "under more"],
)
def test_only_a_declared_name_reads_as_unknown(values):
    assert np.isnan(values["stages"])
    assert values.either("stages", 3) == 3
    with pytest.raises(KeyError, match="'stage'"):
        values["stage"]
    with pytest.raises(KeyError, match="'stage'"):
        values.either("stage", 3)
