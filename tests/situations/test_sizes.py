import pytest

from tests.situations import models, predictions, samples, study

TABLES = {"samples": samples, "models": models, "predictions": predictions}


@pytest.mark.parametrize("table", TABLES)
def test_the_pooled_size(table):
    table = TABLES[table]
    faults = study.pooled_faults(study.run(table.KINDS, table.TRIALS), table.LEAST_SIZES)
    assert not faults, "\n".join(faults)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "route", "name"),
    [(table, *key) for table in TABLES for key in study.every_kind(TABLES[table].KINDS)],
)
def test_the_size_of_each_kind(table, route, name):
    table = TABLES[table]
    faults = study.faults_alone(table.KINDS, route, name, 1000, table.LEAST_SIZES)
    assert not faults, "\n".join(faults)
