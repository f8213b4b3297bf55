"""The user's own query, to a database that SQLAlchemy has a dialect for or to any ODBC source."""
