"""Files that users take away: tables, pictures and films."""
