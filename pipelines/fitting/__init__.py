"""From records to fitted models. A folder a family; `families.py` lists them."""
