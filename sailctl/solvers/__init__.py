"""One problem in, one result out."""
