"""Look again at a site without changing it: one asset in full, or the past against what came next."""
