"""Studies, readings, agreement and adjudication."""
