import re
from pathlib import Path

from tests.readers.writing import contents

PAGE = Path(__file__).parents[2] / "docs" / "layouts.md"


def test_each_example_is_read_as_the_page_says():
    examples = re.findall(r"```text\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    found = [contents(example) for example in examples]
    assert [" ".join(series.quantity for series in each.series) for each in found] == [
        *["daily"] * 3,
        "monthly_max",
        "daily",
        "daily daily",
        "monthly_total monthly_max",
        "annual_max",
        " ".join(["annual_max"] * 4),
        "",
    ]
    assert found[-1].stations[0].subzone == "123-10"
