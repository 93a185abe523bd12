"""`rmc serve`: the dispatcher's page and the HTTP API. It stores and forwards; the library plans."""
