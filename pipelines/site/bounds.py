"""The kinds of number in the site file. Each is wide enough for any currency or meter, and safe to compute with."""

from typing import Annotated

from pydantic import Field

_LARGEST, _SMALLEST = 1e15, 1e-9

Number = Annotated[float, Field(ge=-_LARGEST, le=_LARGEST, strict=True)]
Positive = Annotated[float, Field(ge=_SMALLEST, le=_LARGEST, strict=True)]
NotNegative = Annotated[float, Field(ge=0, le=_LARGEST, strict=True)]
Fraction = Annotated[float, Field(ge=0, le=1, strict=True)]
Probability = Annotated[float, Field(ge=1e-12, lt=1, strict=True)]
Count = Annotated[int, Field(ge=1, le=10**9, strict=True)]
Days = Annotated[float, Field(ge=0.001, le=10**9, strict=True)]
