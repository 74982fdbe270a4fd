# An old farm as it really is: two types, new blades, a later neighbour, a mast and an alarm log. See docs/real-assets.md.
# Put scada.csv, layout.csv and alarms.csv beside a copy of this file, or let `windfatigue init` write it from them.
format_version: 1

# The commonest type, and what holds for every turbine that `turbines` does not say otherwise of.
turbine: {rated_power_kw: 2000, cut_in_ms: 3, rated_wind_ms: 12, cut_out_ms: 25, rotor_diameter_m: 100}
site: {ambient_turbulence: 0.12}
lifetime: {design_class: IIB, commissioned: 2008-06-01}

turbines:
  B: {replaced: {blades: 2018-06-01}}  # its blades count from this date, and its tower from 2008
  # Another rated power or rotor makes another type, which is checked and ranked apart.
  C: {rated_power_kw: 3400, rotor_diameter_m: 114, design_class: IIIA, design_life_years: 25, commissioned: 2016-09-01}
  # A neighbouring farm's turbine, with a row in the layout and no SCADA. It casts a wake from this date.
  N1: {rotor_diameter_m: 130, commissioned: 2021-03-01}

layout:
  files: layout.csv
  turbine_column: Turbine
  x: East
  y: North
  exclude: [Mast]  # or it would cast a wake

scada:
  files: scada.csv
  time: Time
  turbine_column: Turbine
  signals: {wind_speed: WindSpeed, wind_direction: WindDirection, power: Power}
  status:
    files: alarms.csv  # the log has its own keys for time and turbine, `timezone` too
    time: Start
    end: End  # entries may overlap. An empty cell or "-" is an entry that is still open
    turbine_column: Turbine
    column: Status
    idle: [Stop]
    curtailed: [Derated]
    ignore: [Warning, Informational]
    emergency_stop: {column: Category, values: ["Emergency*", "Safety*"]}  # * stands for any text
