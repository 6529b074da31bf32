# A rendezvous with the near-Earth asteroid (99942) Apophis.
# The elements are those of the Minor Planet Center's one-line record (MPCORB) for the epoch 2026-06-09. They hold
# until Apophis passes Earth on 2029-04-13, so the flight is bounded to end before then.
name: Rendezvous with Apophis
model: ephemeris
sail: {characteristic_acceleration_mm_s2: 0.6, optics: nea-scout}
departure:
  body: earth
  date: {min: 2027-01-01, max: 2028-01-01}
  excess_speed_km_s: {max: 1}
arrival:
  # Or paste Horizons, SBDB or MPC output into a file, and name it with elements_file.
  elements:
    name: Apophis
    a_au: 0.9223592
    e: 0.1911492
    i_deg: 3.34100
    node_deg: 203.89365
    periapsis_deg: 126.67957
    mean_anomaly_deg: 175.33041
    epoch_jd: 2461200.5
duration_days: {max: 450}
steering: {segments: 40, max_cone_deg: 70}
