"""What is usual for a cell: its median at the same clock time on other, like days.

A day is never part of its own usual. Everything here works on plain counts or people, and needs no
calibration, so every later stage can use it.

- `days`: which days are alike, and which had an event.
- `ordinary`: which counts enter usual, and what a missing one is taken for.
- `medians`: the median over like days.
- `aligned`: the days around one event, for its attendance.
- `hourly`: every hour of the period, for the search for crowds.
- `weeks`: the same weekday in other weeks and the typical week, for the map.
"""
