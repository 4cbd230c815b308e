from tests.city_files import files

__all__ = ["files"]
