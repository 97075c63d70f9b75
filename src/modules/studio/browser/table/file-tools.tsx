import { Download, Upload } from 'lucide-react';
import { type ReactElement, useState } from 'react';
import type { DecisionError } from '../../../../rules/decision-error.js';
import { Button } from '../kit/button.js';
import { Dialog } from '../kit/dialog.js';
import { chooseFile, download } from '../kit/files.js';
import { Failure } from '../kit/states.js';
import { useAction } from '../kit/use-action.js';
import { OutputsDialog } from './outputs-dialog.js';

interface FileToolsProps {
  readonly code: string;
  readonly value: object;
  readonly readOnly: boolean;
  onImport(document: object, fileName: string): void;
  onRefusal(message: string): void;
}

const FORMATS = [
  ['xlsx', 'A workbook for Excel or LibreOffice', 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet'],
  ['csv', 'Plain text, a line for each row', 'text/csv'],
  ['dmn', 'DMN 1.3, for other decision engines', 'application/xml'],
  ['json', 'The document as the rule store keeps it', 'application/json'],
] as const;

export function FileTools({ code, value, readOnly, onImport, onRefusal }: FileToolsProps): ReactElement {
  const [isOpen, setOpen] = useState(false);
  const [question, setQuestion] = useState<{ file: File; headings: readonly string[] }>();
  const [reading, writing] = [useAction(), useAction()];
  const read = async (file: File, outputs?: readonly string[]): Promise<void> => {
    try {
      const { importTable } = await import('./library.js');
      onImport(await importTable(new Uint8Array(await file.arrayBuffer()), file.name, outputs), file.name);
    } catch (error) {
      const headings = (error as Partial<DecisionError>).faults?.[0]?.headings;
      if (headings && !outputs) return setQuestion({ file, headings });
      onRefusal(`${file.name} was not imported, and the table is as it was.\n${(error as Error).message}`);
    }
  };
  const choose = async (): Promise<void> => {
    const file = await chooseFile('.json,.csv,.tsv,.xlsx,.xls,.dmn,.xml');
    if (file) await reading.run(() => read(file));
  };
  const write = async (format: string, type: string): Promise<void> => {
    const bytes = await (await import('./library.js')).exportTable(value, code, format);
    download(`${code}.${format}`, new Uint8Array(bytes), type);
    setOpen(false);
  };
  return (
    <>
      {!readOnly && <Button look="quiet" icon={Upload} label="Import" busy={reading.busy} onClick={choose} />}
      <Button
        look="quiet"
        icon={Download}
        label="Export"
        onClick={() => {
          writing.clear();
          setOpen(true);
        }}
      />
      {question && (
        <OutputsDialog
          headings={question.headings}
          onClose={() => setQuestion(undefined)}
          onChoose={(outputs) => {
            setQuestion(undefined);
            void reading.run(() => read(question.file, outputs));
          }}
        />
      )}
      {isOpen && (
        <Dialog title="Export the table" onClose={() => setOpen(false)}>
          <div className="dt-formats">
            {FORMATS.map(([format, meaning, type]) => (
              <Button
                key={format}
                icon={Download}
                busy={writing.busy}
                onClick={() => writing.run(() => write(format, type))}
              >
                <strong>{format.toUpperCase()}</strong> <span className="muted">{meaning}</span>
              </Button>
            ))}
          </div>
          <Failure error={writing.error} />
        </Dialog>
      )}
    </>
  );
}
