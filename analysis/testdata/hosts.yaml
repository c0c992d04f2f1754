computers:
  host: {count: 2, cores: 2}
software:
  web: {cores: 2}
  mail: {cores: 1}
failures: {bounds: [{type: computer, max: 1}]}
critical: [web, mail]
