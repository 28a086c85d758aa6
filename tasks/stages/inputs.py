from data_lake.store.encoding import ArrowFile
from data_lake.store.lake import Lake
from data_lake.store.records import StageRecord, digest, key_of

INPUTS = "inputs"


def keep_input_files(lake: Lake, files: list[ArrowFile]) -> StageRecord:
    digests = {file.table: [digest(file.data)] for file in files}
    wanted = StageRecord(stage=INPUTS, version=1, key=key_of(digests), settings={}, inputs=digests)
    return lake.reusable(wanted) or lake.keep(wanted, files, finished=True, seconds=0.0)
