# A year's account. Figures from Karnitz and others, ORNL/TM-8927 (1984). The conduction comes from the model.
name: Oak Ridge
units: us
site: ../oak_ridge/site_weather.yaml
send_out: 720000 MMBtu
delivered: 456000 MMBtu # Leave these two out where the site's meters tell them.
traps: {count: 300, failed: 2 %, orifice: 0.0625 in, pressure: 250 psig}
condensate_not_returned: 10 %
price: 3 USD/MMBtu
