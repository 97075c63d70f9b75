import { didYouMean } from '../../core/suggest.js';
import type { DecisionFault } from '../decision-error.js';
import { Allowance, FAULTS_WITH_HINTS } from '../sets/allowance.js';

const MAX_COMPARISONS = 5000;

/** The errors and warnings found while compiling one flow, and the work spent on it. */
export class Findings {
  readonly faults: DecisionFault[] = [];
  readonly doubts: DecisionFault[] = [];
  /** Errors that fail the check, though the flow can run. */
  readonly mistakes: DecisionFault[] = [];
  readonly allowance: Allowance = new Allowance();
  #hints = 0;
  #comparisons = 0;

  hint(name: string, known: () => Iterable<string>): string {
    return ++this.#hints > FAULTS_WITH_HINTS ? '' : didYouMean(name, known());
  }

  /** Whether one more unknown key may be compared with the known ones. */
  mayCompare(): boolean {
    return ++this.#comparisons <= MAX_COMPARISONS;
  }
}
