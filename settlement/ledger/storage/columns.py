"""Column types that read back exactly what was written, on SQLite and on PostgreSQL."""

from decimal import Decimal

from sqlalchemy import BigInteger, Dialect, Text, TypeDecorator

from market.calendar.days import Month


class Pence(TypeDecorator[Decimal]):
    """Pounds in Python and whole pence in the database, because SQLite has no exact decimal type."""

    impl = BigInteger
    cache_ok = True

    def process_bind_param(self, value: Decimal | None, dialect: Dialect) -> int | None:
        if value is None:
            return None
        pence = value.scaleb(2)
        if pence != int(pence):
            raise ValueError(f"{value} has a fraction of a penny")
        return int(pence)

    def process_result_value(self, value: int | None, dialect: Dialect) -> Decimal | None:
        return None if value is None else Decimal(value).scaleb(-2)


class MonthText(TypeDecorator[Month]):
    """A month as 2025-06, which sorts in order."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: Month | None, dialect: Dialect) -> str | None:
        return None if value is None else str(value)

    def process_result_value(self, value: str | None, dialect: Dialect) -> Month | None:
        return None if value is None else Month(int(value[:4]), int(value[5:]))
