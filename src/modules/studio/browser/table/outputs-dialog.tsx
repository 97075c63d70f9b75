import { type ReactElement, useState } from 'react';
import { Button } from '../kit/button.js';
import { Dialog } from '../kit/dialog.js';
import { Checkbox } from '../kit/fields.js';

interface OutputsDialogProps {
  readonly headings: readonly string[];
  onChoose(outputs: readonly string[]): void;
  onClose(): void;
}

/** Asks which columns of a sheet with ordinary headings are its results. */
export function OutputsDialog({ headings, onChoose, onClose }: OutputsDialogProps): ReactElement {
  const [chosen, setChosen] = useState<readonly string[]>([]);
  return (
    <Dialog
      title="Which columns are results?"
      onClose={onClose}
      onSubmit={() => onChoose(chosen)}
      actions={
        <Button look="primary" type="submit" disabled={chosen.length === 0}>
          Import the table
        </Button>
      }
    >
      <p className="hint">The other columns become inputs.</p>
      {[...new Set(headings)].map((heading) => (
        <Checkbox
          key={heading}
          label={heading}
          checked={chosen.includes(heading)}
          onChange={(isOn) => setChosen(isOn ? [...chosen, heading] : chosen.filter((other) => other !== heading))}
        />
      ))}
    </Dialog>
  );
}
