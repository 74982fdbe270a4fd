import pytest

from windfatigue.tables.columns import table_of, with_interval


def test_a_table_has_its_declared_columns_in_order_with_any_rows():
    row = {"note": "a", "turbine": "A"} | with_interval("relative_damage", (2, 1, 3))
    table = table_of("ranking", [row])
    assert table.iloc[0].dropna().tolist() == ["A", 2, 1, 3, "a"] and list(table_of("ranking", [])) == list(table)


def test_a_row_with_an_unknown_key_is_an_error():
    with pytest.raises(KeyError, match="no column 'turbin'"):
        table_of("ranking", [{"turbin": "A"}])
