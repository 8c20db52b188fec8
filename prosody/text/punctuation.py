"""The marks that end sentences and clauses, in full and in half width."""

SENTENCE_ENDS = ("。", "？", "！", ".", "?", "!")
CLAUSE_ENDS = ("，", "；", "：", ",", ";", ":", "…", "—", *SENTENCE_ENDS)
