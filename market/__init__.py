"""The shared vocabulary: calendar, register, money, switchable readings and the one table reader."""
