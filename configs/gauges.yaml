# Raw gauge signals to loads. Put your logger's files in gauges/ beside this file. Then:
#   windfatigue label configs/gauges.yaml --out out
format_version: 1

loads:
  files: gauges/*.dat  # Campbell TOA5, which states its time column and its units
  turbine_name: T01
  timezone: "+01:00"  # a logger that keeps winter time

channels:
  flap:  # bridge output, to strain, to stress, to a moment
    column: Flap
    input_unit: mV/V
    gauge: {bridge: half, gauge_factor: 2.1, youngs_modulus_gpa: 30}
    # After the bridge, values are in microstrain: here 1.5 of them for each degree are temperature, not load.
    calibration: {temperature_column: BladeTemp, per_degree: 1.5, reference_c: 20}
    section_modulus_m3: 0.57
    unit: kNm
    m: 10

  edge:  # a signal that a pull test has calibrated
    column: Edge
    calibration: {gain: 2500, offset: -120, unit: kNm}
    unit: kNm
    m: 10
    valid_range: [-15000, 15000]
    filter: {cutoff_hz: 2}  # as chosen with `windfatigue study filters`

  tower_fa:  # three gauges around the tower, turned into the nacelle's axes
    ring:
      gauges:
        - {column: Tower0, bearing_deg: 0}
        - {column: Tower120, bearing_deg: 120}
        - {column: Tower240, bearing_deg: 240}
      heading: Yaw
      direction: fore_aft
    input_unit: microstrain
    gauge: {youngs_modulus_gpa: 210}
    unit: MPa
    m: 4
    sn_curve: {standard: EN 1993-1-9, class: 80}
