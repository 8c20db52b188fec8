"""Any language, from a pronunciation lexicon."""
