/** Imports run one way. Each layer may import its own folders and those of the layers before it. */
const LAYERS = [
  ['core'],
  ['feel'],
  ['data', 'rules'],
  ['site'],
  ['migrate'],
  ['control'],
  ['tenant', 'auth', 'bus', 'rule-sets'],
  ['call', 'transfer', 'behaviors'],
  ['grpc'],
  ['http', 'client'],
  ['host'],
  ['infer', 'testing', 'scaffold', 'rule-store', 'identity', 'license', 'license-server', 'studio', 'rule-tools'],
  ['cli'],
];

const folders = (names) => `^src/(${names.join('|')})/`;

module.exports = {
  forbidden: [
    ...LAYERS.slice(0, -1).map((layer, index) => ({
      name: `${layer.join('-')}-imports-downwards`,
      severity: 'error',
      from: { path: folders(layer) },
      to: { path: [folders(LAYERS.slice(index + 1).flat()), '^src/index'] },
    })),
    {
      name: 'every-folder-has-a-layer',
      severity: 'error',
      from: {},
      to: { path: '^src/[^/]+/', pathNot: folders(LAYERS.flat()) },
    },
    {
      name: 'library-knows-no-site',
      severity: 'error',
      from: { path: '^src/' },
      to: { path: '^(sites|migrations|scripts|test|bench)/' },
    },
    {
      name: 'app-uses-the-package-name',
      severity: 'error',
      from: { path: '^(sites|migrations)/' },
      to: { path: '^src/' },
    },
    {
      name: 'driver-stays-in-its-folder',
      severity: 'error',
      from: { path: '^src/', pathNot: '^src/data/(postgres|embedded)/' },
      to: { path: 'node_modules/(@types/)?pg/' },
    },
    {
      name: 'sqlserver-driver-stays-in-its-folder',
      severity: 'error',
      from: { path: '^src/', pathNot: '^src/data/sqlserver/' },
      to: { path: 'node_modules/(@types/)?(mssql|tedious)/' },
    },
    {
      name: 'library-needs-no-dev-dependency',
      severity: 'error',
      // The browser's code is bundled with all that it imports.
      from: { path: '^src/', pathNot: '^src/studio/browser/' },
      to: { dependencyTypes: ['npm-dev', 'npm-no-pkg'], dependencyTypesNot: ['npm-peer'] },
    },
    {
      name: 'no-cycle-at-run-time',
      severity: 'error',
      from: {},
      to: { circular: true, viaOnly: { dependencyTypesNot: ['type-only'] } },
    },
  ],
  options: {
    doNotFollow: { path: '(^|/)(node_modules|dist)/' },
    tsPreCompilationDeps: true,
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['import', 'node', 'default'] },
  },
};
