// Usage: node node.js mysql2|sequelize read|write URL
import mysql from 'mysql2/promise';

const [client, phase, url] = process.argv.slice(2);
const print = (value) => console.log(JSON.stringify(value));
const failure = (error) => print([error.name, error.message, (error.parent ?? error).errno]);

async function withMysql2() {
  const connection = await mysql.createConnection({ uri: url, supportBigNumbers: true, multipleStatements: true });
  for (const method of ['query', 'execute']) {
    const run = async (sql, parameters) => {
      const [rows, fields] = await connection[method](sql, parameters);
      print([rows, fields?.flat().map((field) => field?.inspect())]);
    };
    if (phase === 'read') {
      await run('SELECT * FROM kinds');
      await run('SELECT * FROM items WHERE id < ? OR name = ?', [3, 'café 7']);
      await run('SELECT ?, ?, ?, ? FROM items WHERE id = 0', [null, 1.5, new Date(0), Buffer.of(0, 255)]);
      continue;
    }
    await run('INSERT INTO notes (body) VALUES (?)', [method]);
    await run('INSERT INTO notes (body) VALUES (?)', [method]).catch(failure);
    await connection.beginTransaction();
    await run('UPDATE notes SET body = body');
    await run('DELETE FROM notes');
    await connection.rollback();
    await run('SELECT *, LAST_INSERT_ID() FROM notes');
    await run('CALL two_results(?)', [2]);
  }
  await connection.end();
}

async function withSequelize() {
  const { DataTypes, Op, Sequelize } = await import('sequelize');
  const db = new Sequelize(url, { logging: false, timezone: '+02:00', define: { timestamps: false } });
  const Item = db.define('item', { name: DataTypes.STRING, price: DataTypes.DECIMAL, added: DataTypes.DATE });
  const Tag = db.define('tag', { label: { type: DataTypes.STRING, unique: true } });
  Item.hasMany(Tag);
  if (phase === 'read') {
    print(await Item.findByPk(5));
    print(await Item.findAndCountAll({ where: { price: { [Op.lt]: 20 } }, order: [['id', 'DESC']], limit: 2 }));
  } else {
    const tagged = async () => print(await Item.findAll({ where: { id: [1, 2] }, include: Tag, order: ['id'] }));
    await Tag.sync({ force: true });
    await tagged();
    const tag = await Tag.create({ label: 'new', itemId: 1 });
    await Tag.create({ label: 'new' }).catch(failure);
    await tagged();
    await db.transaction((transaction) => tag.update({ itemId: 2 }, { transaction }));
    await tagged();
    print(await db.getQueryInterface().describeTable('tags'));
  }
  await db.close();
}

await (client === 'mysql2' ? withMysql2() : withSequelize());
