from resuconv.formats.record.fields import FieldHeader

__all__ = ["FieldHeader"]
