import { fieldRemover } from '../../http/field-remover.js';
import { toFieldValue, type Fields } from '../../http/fields.js';
import type { Call } from '../../lifecycle/call.js';
import type { Stage } from '../../lifecycle/stage.js';
import type { HeaderActionConfig } from '../../model/request-policies.js';
import { editStage } from '../edits/condition.js';
import { compileValue, type EditScope } from '../edits/placeholders.js';

function compileEdit({ add, remove }: HeaderActionConfig, scope: EditScope) {
  const removeOld = fieldRemover([...remove, ...add.map(([name]) => name)]);
  const added = add.map(([name, text]) => ({
    name,
    value: compileValue(toFieldValue(text), scope),
  }));
  return (fields: Fields, call: Call) => {
    removeOld(fields);
    for (const { name, value } of added) fields.push(name, value(call));
  };
}

export function compileRequestHeaders(config: HeaderActionConfig, scope: EditScope): Stage {
  const edit = compileEdit(config, scope);
  return editStage(config.condition, (call) => edit(call.headers, call));
}

export function compileResponseHeaders(config: HeaderActionConfig, scope: EditScope): Stage {
  const edit = compileEdit(config, scope);
  return editStage(config.condition, (call) => call.onHead((fields) => edit(fields, call)));
}
