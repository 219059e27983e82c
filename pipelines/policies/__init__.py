"""From a model and costs to priced offers. Nothing is fitted here; `catalogue.py` lists the strategies."""
