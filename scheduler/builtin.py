"""The base of the bundled schedulers."""

from pydantic import BaseModel, ConfigDict


class BuiltIn(BaseModel):
    """A scheduler whose fields are its scenario options, so one declaration validates and documents them."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)
