// Prints what the isoxml package from npm makes of a zip of task data: node read_isoxml.js FILE
const { ISOXMLManager } = require("isoxml");

(async () => {
  const manager = new ISOXMLManager();
  await manager.parseISOXMLFile(new Uint8Array(require("fs").readFileSync(process.argv[2])), "application/zip");
  const task = manager.rootElement.attributes.Task[0].attributes;
  const log = task.TimeLog[0];
  const totals = task.Time[0].attributes.DataLogValue.map(({ attributes: a }) => [a.ProcessDataDDI, a.ProcessDataValue]);
  const entries = log.getFilledTimeLogs().map(({ time, position, values }) => ({
    time: +time / 1000,
    lonlat: [position.PositionEast, position.PositionNorth],
    values,
  }));
  const units = Object.fromEntries(log.parseBinaryFile().valuesInfo.map((v) => [v.valueKey, [v.unit, v.scale]]));
  const faults = [...manager.getWarnings(), ...log.parsingErrors];
  console.log(JSON.stringify({ totals: Object.fromEntries(totals), entries, units, faults }));
})();
