"""From the TOS table to the network: paths, travel times, split ratios and the scenario tree."""

from ctop_models.stochastic.tree import scenario_tree
from data_lake.tables.arrays import arrays_frame
from data_lake.tables.models import split_ratios_frame, tree_frame
from data_lake.tables.network import network_frames
from data_lake.tables.schema import Frames
from tasks.stages.stage import PROBLEM_TABLES, Context, Stage, all_but


def _network(context: Context) -> Frames:
    problem = context.problem
    tree = tree_frame(problem.programme, scenario_tree(context.case, problem.programme))
    own = {"tree": tree, "split_ratios": split_ratios_frame(problem), "network_arrays": arrays_frame(problem)}
    return network_frames(problem) | own


NETWORK = Stage(
    "network",
    "Network",
    2,
    PROBLEM_TABLES,
    all_but("costs", "solver", "saturation", "uncertainty", "search", "revising"),
    _network,
)
