import json

import pytest

from ctop_io.inputs import load_inputs
from ctop_models.problem.problem import problem_from
from tests.generators import small_case
from tests.typed import save_case


@pytest.fixture
def problem_of(tmp_path):
    """A problem from typed tables: by default one PCA and one FCA, from 12:00 to 13:00 in quarters."""

    def build(tos, columns="", capacity=None, **keys):
        case = small_case().model_dump(mode="json", exclude_defaults=True) | {"date": "2024-02-29"} | keys
        capacity = capacity or "".join(f"{pca},only,{case['start']},5\n" for pca in case["pcas"])
        tos = f"flight,departure,option,rtc,resource,time,{columns}\n{tos}"
        inputs = load_inputs(
            save_case(tmp_path, json.dumps(case), f"pca,scenario,time,capacity\n{capacity}", tos)
        )
        return problem_from(inputs.case, inputs.capacity, inputs.tos)

    return build
