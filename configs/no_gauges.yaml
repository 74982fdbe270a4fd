# A farm with SCADA, a layout and an IEC class, and no gauges. It gets a ranking and screening lives: docs/no-gauges.md.
# Put your scada.csv and layout.csv beside a copy of this file, or let `windfatigue init` write it from them.
format_version: 1
name: my farm

# The generic turbine is mapped to yours by rated_wind_ms. Wakes are measured in rotor diameters.
turbine: {rated_power_kw: 2000, cut_in_ms: 3, rated_wind_ms: 12, cut_out_ms: 25, rotor_diameter_m: 100}

scada:
  files: scada.csv
  time: Time
  turbine_column: Turbine
  signals:
    wind_speed: WindSpeed  # with a standard deviation, write {mean: …, std: …}: it then stands for the turbulence
    wind_direction: WindDirection  # or nacelle_direction. It may be off true north
    power: Power

# A row for each turbine. For a neighbouring farm's turbines, or a mast, see real_assets.yaml.
layout: {files: layout.csv, turbine_column: Turbine, x: East, y: North}  # in metres; or latitude and longitude

site:
  ambient_turbulence: 0.12  # the mean intensity at 15 m/s, from the site assessment
  shear: 0.2  # leave out what you do not know: the interval then allows for it
  # air_density: 1.18  # if the SCADA has neither that, nor temperature with pressure

lifetime:
  design_class: IIB  # from the type certificate. Edition 2's turbulence of 0.18 is A, and its 0.16 is B
  commissioned: 2015-06-01
  # reference_wind: {files: era5.csv, time: time, u: u100, v: v100}  # or the record stands for the long term

scenarios:
  sector management:
    stop: [{turbines: [B], from_deg: [255, 285], wind_ms: [10, 25]}]
  no storms:
    stop: [{wind_ms: [20, 99], restart_ms: 17}]
  quiet nights:
    derate: [{power_share: 0.7, hours: [22, 6]}]
