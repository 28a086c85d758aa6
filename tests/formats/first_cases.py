"""What a case costs with no programme, which shows whether it is congested."""

import numpy as np

from ctop_io.ingest.run import ingest
from ctop_io.inputs import load_inputs
from ctop_models.allocation.cost import cost_of
from ctop_models.problem.plan import OPEN, Plan
from ctop_models.problem.problem import problem_from
from ctop_models.workers import InProcess


def uncontrolled(case_file):
    inputs = load_inputs(case_file)
    problem = problem_from(
        inputs.case, inputs.capacity, ingest(inputs.case, inputs.tracks, InProcess())["tos"]
    )
    return inputs, cost_of(problem, Plan(np.full((len(inputs.case.fcas), 1), OPEN)))
