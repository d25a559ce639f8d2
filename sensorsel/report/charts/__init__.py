"""Each plot, defined once. `plots`, `page` and `paper` only draw what is defined here."""
