import { DecisionError } from '../../decision-error.js';
import { compileModel } from '../../model-parts.js';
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
    const logic = modelFromXml(definitions);
    const model = withoutUndefined({ ...logic, drawing: readDrawing(definitions, logic) });
    try {
      compileModel(model, options);
      return model;
    } catch (error) {
      const relaxed = error instanceof DecisionError && withCellsTrusted(model, error.faults);
      if (!relaxed) throw error;
      compileModel(relaxed, options);
      return relaxed;
    }
  },
  write: (model) => (model.drawing === undefined ? modelToXml(model) : redraw(modelToXml(model), model.drawing)),
};
