<tides port="Brest"><reading unit="m"><level>+06.50</level><at>2025-03-01T04:10:00+01:00</at><note>spring</note></reading><reading><at>2025-03-01T10:20:00</at><level>low</level></reading></tides>
