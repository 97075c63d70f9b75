import type { ReactElement } from 'react';
import type { Fault, Finding, Validation } from '../api/types.js';
import { TONE_ICONS } from '../kit/states.js';
import { counted } from '../kit/value-text.js';

export interface Problems {
  readonly errors: readonly string[];
  readonly warnings: readonly string[];
}

const MAX_LISTED = 50;

export const faultText = ({ where, message }: Fault): string => (where ? `${where}: ${message}` : message);

/** These make calls fail or give a wrong answer. A gap only refuses them, which may be intended. */
const failsCalls = ({ kind, severity }: Finding): boolean =>
  ['overlap', 'result', 'mistake'].includes(kind) && severity === 'error';

export function listProblems({ faults, doubts, findings, examples }: Validation): Problems {
  return {
    errors: [
      ...faults.map(faultText),
      ...findings.filter(failsCalls).map(({ message }) => message),
      ...examples.flatMap(({ name, problems }) => problems.map((problem) => `Example “${name}”: ${problem}`)),
    ],
    warnings: [...doubts.map(faultText), ...findings.filter((each) => !failsCalls(each)).map(({ message }) => message)],
  };
}

interface LinesProps {
  readonly tone: 'bad' | 'warn';
  readonly lines: readonly string[];
}

export function Lines({ tone, lines }: LinesProps): ReactElement {
  const Icon = TONE_ICONS[tone];
  const distinct = [...new Set(lines)];
  return (
    <ul className={`lines ${tone}`}>
      {distinct.slice(0, MAX_LISTED).map((line) => (
        <li key={line}>
          <Icon aria-hidden />
          {line}
        </li>
      ))}
      {distinct.length > MAX_LISTED && <li>and {distinct.length - MAX_LISTED} more</li>}
    </ul>
  );
}

export function ProblemList({ errors, warnings }: Problems): ReactElement {
  return (
    <>
      {(
        [
          [errors, 'error', 'bad'],
          [warnings, 'warning', 'warn'],
        ] as const
      ).map(
        ([lines, noun, tone]) =>
          lines.length > 0 && (
            <div key={noun} className="stack tight">
              <h3>{counted(lines.length, noun)}</h3>
              <Lines tone={tone} lines={lines} />
            </div>
          ),
      )}
    </>
  );
}
