import io

import pandas as pd
import pyarrow.parquet as pq
import pytest

from ctop_io.inputs import load_inputs
from ctop_io.readers.steps import read_rates
from ctop_io.readers.tos import read_tos
from data_lake.tables.tos import TOS as TOS_TABLE
from tests import support
from tests.typed import CASE as CASE_TEXT
from tests.typed import TOS, cells, refusal, save, save_case, typed_case, workbook

CASE = typed_case()
PLAIN = pd.read_csv(io.StringIO(TOS), parse_dates=["departure", "time"])
CLOCKS = TOS.replace("2024-03-04T", "").replace("2024-03-05T", "")


def with_columns(header, *rows):
    return "\n".join(f"{line},{more}" for line, more in zip(TOS.splitlines(), (header, *rows), strict=True))


def assert_is_plain(tos):
    pd.testing.assert_frame_equal(tos, TOS_TABLE.conform(PLAIN))


SAME_TABLE = {
    "plain": TOS,
    "German": TOS.replace(",", ";").replace(".", ",").replace("false", "FALSCH").replace("true", "WAHR"),
    "other headers": TOS.replace("flight,departure,option,rtc", "Flight ID,ETD (UTC),Option,RTC (min)"),
    "a flag's header": TOS.replace("exempt", "Exempt (Y/N)"),
    "month first": TOS.replace("2024-03-04T", "3/4/2024 ")
    .replace("2024-03-05T", "3/5/2024 ")
    .replace("Z", ""),
    "an offset": TOS.replace("2024-03-05T00:30:00Z", "2024-03-04T19:30:00-05:00"),
    "an epoch": TOS.replace("2024-03-05T00:30:00Z", "1709598600"),
    "clock times": CLOCKS,
    "R's blanks": TOS.replace("7.5,,", "7.5,NA,NA"),
    "said once a flight": TOS.replace(",,,AAL,false", ""),
    "letter case": TOS.replace(",,,AAL", ",,,aal").replace(",B,", ",b,"),
    "a repeated row": TOS + TOS.splitlines()[1],
    "an index": "\n".join(f"{number or ''},{line}" for number, line in enumerate(TOS.splitlines())),
}


@pytest.mark.parametrize("text", SAME_TABLE.values(), ids=SAME_TABLE)
def test_every_spelling_gives_the_same_table(tmp_path, text):
    assert_is_plain(read_tos(save(tmp_path / "tos.csv", text), CASE))


def test_excel_and_parquet_give_the_same_table(tmp_path):
    times = ("departure", "time")
    PLAIN.assign(**{c: PLAIN[c].dt.tz_localize(None) for c in times}).to_excel(
        tmp_path / "t.xlsx", index=False
    )
    PLAIN.assign(**{c: PLAIN[c].dt.tz_convert("Asia/Tokyo") for c in times}).to_parquet(
        tmp_path / "pandas.pq"
    )
    pq.write_table(TOS_TABLE.to_arrow(PLAIN), tmp_path / "ingest.parquet")
    for name in ("t.xlsx", "pandas.pq", "ingest.parquet"):
        assert_is_plain(read_tos(tmp_path / name, CASE))


def test_a_newer_table_is_refused(tmp_path):
    table = TOS_TABLE.to_arrow(PLAIN).replace_schema_metadata({"ctop.table": "tos", "ctop.version": "99"})
    pq.write_table(table, tmp_path / "tos.parquet")
    assert "Upgrade" in str(refusal(read_tos, tmp_path / "tos.parquet", CASE))


@pytest.mark.parametrize("text", ["007", "1e5", "NA", "None", "true", "=1+1", "3-4", "Zürich 1"])
def test_ids_stay_text(tmp_path, text):
    tos = read_tos(save(tmp_path / "t.csv", TOS.replace("N2", text).replace("UAL", text)), CASE)
    assert tos[["flight", "airline"]].iloc[-1].tolist() == [text, text]


def test_an_id_is_read_as_excel_shows_it(tmp_path):
    book = workbook(TOS=cells(TOS))
    book["TOS"]["A5"], book["TOS"]["A5"].number_format = 7, "000"
    book.save(tmp_path / "t.xlsx")
    assert read_tos(tmp_path / "t.xlsx", CASE)["flight"].iloc[-1] == "007"


def test_an_id_in_an_unknown_code_page_is_not_guessed(tmp_path):
    file = save(tmp_path / "t.csv", TOS.replace("N2", "Борт").encode("cp1251"))
    assert "name its code page" in str(refusal(read_tos, file, CASE))
    assert read_tos(file, typed_case(encoding="cp1251"))["flight"].iloc[-1] == "Борт"


@pytest.mark.parametrize(
    ("separator", "rtc", "minutes"),
    [(",", "1.250", 1.25), (";", "1,250", 1.25), (";", "1.250,5", 1250.5), (",", '"1,250.5"', 1250.5)],
)
def test_the_separator_settles_the_decimal_mark(tmp_path, separator, rtc, minutes):
    file = save(tmp_path / "t.csv", TOS.replace(",", separator).replace("7.5", rtc))
    assert read_tos(file, CASE)["rtc"].max() == minutes


def test_the_columns_of_the_real_rules(tmp_path):
    text = with_columns(
        "RMNT,TVST,TVET,Altitude", ",,,FL350", "n/a,,,", '30,22:20,00:10,"35,000"', ",,,24000 ft"
    )
    tos = read_tos(save(tmp_path / "t.csv", text), CASE)
    assert tos["altitude"].tolist() == [35_000, 35_000, 35_000, 24_000]
    assert tos[["rmnt", "tvst", "tvet"]].dropna(how="all").to_numpy().tolist() == [
        [30, pd.Timestamp("2024-03-04T22:20Z"), pd.Timestamp("2024-03-05T00:10Z")]
    ]


def test_other_columns_are_kept_under_the_name_that_a_filter_uses(tmp_path):
    case = typed_case(fcas={"FA": {"at": "A", "filter": {"aircraft_type": "B738"}}})
    text = with_columns("Aircraft Type,Airline name", "B738,American", ",", ",", "0320,")
    tos = read_tos(save(tmp_path / "t.csv", text), case)
    assert tos["aircraft_type"].tolist() == ["B738", "B738", "B738", "0320"]
    assert tos["Airline name"].iloc[0] == "American"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TOS.replace("00Z,1,0,A,2024-03-05", "00Z,2,0,A,2024-03-05"), "row 5: flight 'N2' has no option 1"),
        (TOS.replace("1,0,A,2024-03-05", "1,3,A,2024-03-05"), "has the RTC '3' on option 1"),
        (TOS.replace("7.5", "-7.5"), "row 4: rtc '-7.5' is negative"),
        (TOS.replace("7.5", ""), "row 4: rtc is empty"),
        (TOS.replace(",", ";").replace("7.5", "1.250"), "could be 1250 or 1.25"),
        (TOS.replace("1,0,B", "1,2,B"), "row 3: flight 'N1' has the rtc '2' here, but '0' in row 2"),
        (TOS.replace("22:10:00Z,2", "22:15:00Z,2"), "Two flights need two ids"),
        (TOS.replace(",,AAL,false", ",,AAL,true"), "has the exempt 'true' here, but 'false' in row 2"),
        (TOS.replace("true", "maybe"), "neither true nor false"),
        (TOS.replace("Z,2,", "Z,0,"), "option '0' is not an option's number"),
        (TOS.replace(",B,", ",BB,"), "'BB' is not a PCA or an FCA of the case. Did you mean 'B'?"),
        (TOS.replace(",B,", ",FB,"), "Name the PCA, 'B'"),
        (TOS.replace(",B,", ",A,"), "crosses 'A' a second time"),
        (TOS.replace(",B,", ",,"), "at no resource"),
        (TOS.replace("2024-03-04T23:20:30Z", ""), "crosses 'B' at no time"),
        (TOS.replace("Z,2,7.5", "Z,1,0"), "a row without a crossing"),
        (TOS.replace("03-05T00:30", "03-04T00:30"), "before its departure"),
        (TOS.replace("2024-03-05", "2025-03-05"), "365.1 days from the programme's start"),
        (TOS.replace("2024-03", "2023-03"), "so no flight or period of 2024-03-04 is in it"),
        (TOS.replace("N2", ""), "row 5: flight is empty"),
        (TOS.replace("exempt", "Exempt flight"), "the column 'Exempt flight' would be ignored"),
        (TOS.replace("exempt", "exmept"), "the column 'exmept' would be ignored"),
        (TOS.replace("rtc", "cost"), "no column 'rtc'"),
        (with_columns("tvst,tvet", ",", ",", "23:00,22:30", ","), "the TVST '23:00' after the TVET '22:30'"),
        (with_columns("rmnt", "", "", "-5", ""), "rmnt '-5' is negative"),
        (with_columns("note", '"5 inch', "", 'or 6"', ""), "row 2: a quote is opened and not closed"),
    ],
    ids=lambda value: "" if "\n" in value else value[:40],
)
def test_what_is_inconsistent_is_named_once(tmp_path, text, message):
    error = refusal(read_tos, save(tmp_path / "t.csv", text), CASE)
    assert message in str(error)
    assert len(error.faults) == 1


def test_clock_times_are_ambiguous_in_a_long_window(tmp_path):
    error = refusal(read_tos, save(tmp_path / "t.csv", CLOCKS), typed_case(end="22:00"))
    assert "could be on either day" in str(error)


def test_flight_levels_are_not_taken_for_feet(tmp_path):
    tos = with_columns("altitude", "350", "350", "350", "240")
    file = save_case(tmp_path, CASE_TEXT + "exempt: {altitude: {max: 10000}}\n", tos=tos)
    assert "flight levels as FL350" in str(refusal(load_inputs, file))


def test_one_mistake_in_many_rows_gives_a_short_message(tmp_path):
    rows = "".join(f"M{n},2024-03-04T22:00Z,1,0,A,soon{n}\n" for n in range(300))
    error = refusal(read_tos, save(tmp_path / "t.csv", TOS + rows), CASE)
    assert len(error.faults) == 21
    assert error.faults[-1].what == "there are at least 280 more such faults"


@pytest.mark.parametrize("name", ["zdc-ewr", "tangle", "tangle-gate", "estes", "zdc-2005", "swiss-2018"])
def test_the_known_cases_equal_their_plain_reading(name):
    inputs = load_inputs(support.case_folder(name))
    assert inputs.case == support.plain_case(name)
    assert inputs.capacity.tolist() == support.plain_capacity(name).tolist()
    if inputs.tracks is None:
        plain = TOS_TABLE.conform(support.plain_tos(name))
        pd.testing.assert_frame_equal(inputs.tos, plain.assign(exempt=plain["exempt"].eq(True)))
    for file in support.case_folder(name).glob("rates*.csv"):
        assert read_rates(file, inputs.case) == support.plain_plan(name, file.name)


@pytest.mark.parametrize("text", [TOS, CLOCKS], ids=["dates", "clock times"])
def test_a_flight_may_cross_in_the_second_of_its_departure(tmp_path, text):
    tos = read_tos(save(tmp_path / "t.csv", text.replace("22:10:00", "22:55:00")), CASE)
    assert tos["departure"][0] == tos["time"][0] == pd.Timestamp("2024-03-04T22:55Z")
