"""A fit, and each position's costs and limits, in; priced candidate policies out. `decision/` chooses among them."""
