# The newest hour's flags with their values, for dashboards. They have no delay, and no alert rests on them.
groups:
  - name: steam-flags
    rules:
      - record: segment:steam_cold_spot:meters_per_second
        expr: |
          steam_segment_velocity_meters_per_second and steam_segment_cold_spot == 1
          unless steam_segment_muted == 1
          unless on (site, header) header:steam_held

      - record: segment:steam_bottleneck:meters_per_second
        expr: |
          steam_segment_velocity_meters_per_second and steam_segment_bottleneck == 1
          unless steam_segment_muted == 1
          unless on (site, header) header:steam_held

      - record: stream:steam_low_superheat:kelvin
        expr: |
          steam_stream_superheat_kelvin and steam_stream_low_superheat == 1
          unless steam_stream_muted == 1
          unless on (site, header) header:steam_held

      - record: header:steam_high_imbalance:ratio
        expr: |
          steam_unexplained_imbalance_ratio and abs(steam_unexplained_imbalance_ratio) > steam_max_imbalance_ratio
          unless on (site, header) header:steam_held

      - record: stream:steam_model_low_margin:kelvin
        expr: |
          steam_model_stream_superheat_margin_kelvin and steam_model_stream_low_superheat == 1
          unless steam_stream_low_superheat == 1
          unless steam_stream_muted == 1
          unless on (site, header) header:steam_held

      - record: header:steam_high_heat_loss:watts
        expr: |
          steam_model_heat_loss_watts > steam_model_max_heat_loss_watts
          unless on (site, header) header:steam_held

      - record: header:steam_high_condensate:tonnes_per_hour
        expr: |
          steam_model_condensate_tonnes_per_hour > steam_model_max_condensate_tonnes_per_hour
          unless on (site, header) header:steam_held

      - record: tag:steam_failing
        expr: max without (reason) (steam_tag_failing)

      - record: header:steam_mostly_estimated:ratio
        expr: steam_estimated_ratio and steam_mostly_estimated == 1

      - record: header:steam_no_balance
        expr: steam_balance_known == 0
