"""Reading a timetable against its shop: `rows` finds the cells, `times` reads them, and `matching` names them."""
