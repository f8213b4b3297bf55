name: Surface
site: site.yaml
price: 9 EUR/GJ
