"""Single shooting with penalties, by SLSQP."""
