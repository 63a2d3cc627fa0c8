"""What the tables of a basin file have in common."""

import unicodedata
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field


def _legible(text: str) -> str:
    if not text.strip() or any(unicodedata.category(character) == "Cc" for character in text):
        raise ValueError("should be one line of text, and not blank")
    return text


Name = Annotated[str, Field(max_length=200), AfterValidator(_legible)]
ReturnPeriod = Annotated[float, Field(gt=1, le=10_000)]
# The bounds below are generous. They catch a wrong unit, and keep hydrographs to a sane length.
AreaKm2 = Annotated[float, Field(gt=0, le=100_000)]
LengthM = Annotated[float, Field(ge=1, le=500_000)]
SlopePct = Annotated[float, Field(ge=0.001, le=200)]
VelocityMS = Annotated[float, Field(ge=0.05, le=20)]
Minutes = Annotated[float, Field(ge=0.01, le=14_400)]


class Table(BaseModel):
    """A TOML table in which a misspelt key, or a number in quotes, is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)

    def require_one_of(self, *fields: str) -> None:
        if sum(getattr(self, field) is not None for field in fields) != 1:
            raise ValueError(f"give one, and only one, of {' and '.join(fields)}")
