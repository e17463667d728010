import pytest

from tests.helpers import LEAST_TRIALS, quick_only
from tests.situations import models, predictions, samples, study

TABLES = {"samples": samples, "models": models, "predictions": predictions}


def test_a_few_of_each_kind_of_predictions():
    trials = study.run(predictions.KINDS, {"fixed": 168, "refitted": 20, "forecasts": 24})
    faults = study.faults(trials)
    assert not faults, "\n".join(faults)


def test_the_pooled_size_of_the_first_samples_of_each_route():
    trials = study.run(samples.KINDS, dict.fromkeys(samples.KINDS, LEAST_TRIALS))
    faults = study.pooled_faults(trials, samples.LEAST_SIZES)
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("table", quick_only(TABLES, ["models"]))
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
