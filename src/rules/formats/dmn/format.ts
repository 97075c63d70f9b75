import { DecisionError, type DecisionFault } from '../../decision-error.js';
import { compileEach, type DecisionParts, listFaults, requireRunnable } from '../../model-parts.js';
import type { Format } from '../format.js';
import { withoutUndefined } from '../without-undefined.js';
import { readDrawing } from './drawing.js';
import { withCellsTrusted } from './leniency.js';
import { modelFromXml } from './model-reader.js';
import { modelToXml } from './model-writer.js';
import { redraw } from './redraw.js';
import { readXml } from './xml-reader.js';

export const dmn: Format = {
  read(bytes, _, options) {
    const definitions = readXml(bytes);
    const logic = modelFromXml(definitions, options.imports);
    const model = withoutUndefined({ ...logic, drawing: readDrawing(definitions, logic) });
    let [all, faults] = [[] as DecisionParts[], [] as readonly DecisionFault[]];
    try {
      all = compileEach(model, options);
      faults = listFaults(all);
    } catch (error) {
      // There are too many faults to list, which one column of the wrong type can cause.
      if (!(error instanceof DecisionError)) throw error;
      faults = error.faults;
    }
    const relaxed = withCellsTrusted(model, faults);
    if (!relaxed && all.length === 0) throw new DecisionError(faults);
    if (relaxed) all = compileEach(relaxed, options);
    requireRunnable(all);
    const faulty = all.filter((each) => each.faults.length > 0).map(({ decision }) => decision.name);
    return { ...(relaxed ?? model), ...(faulty.length > 0 && { faulty }) };
  },
  write: (model) => (model.drawing === undefined ? modelToXml(model) : redraw(modelToXml(model), model.drawing)),
};
