"""SGP4's mean elements as people have them: TLEs and OMMs, of one satellite or of many."""
