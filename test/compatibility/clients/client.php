<?php
// Usage: php client.php mysqli|emulated|native read|write PORT USER PASSWORD
[, $client, $phase, $port, $user, $password] = $argv;

if ($client === 'mysqli') {
    $db = new mysqli('127.0.0.1', $user, $password, 'nearside', (int) $port);
    $db->set_charset('utf8mb4');
    $show = fn ($result) => var_dump($result->fetch_fields(), $result->fetch_all());
    if ($phase === 'read') {
        $show($db->query('SELECT * FROM kinds'));
        $show($db->execute_query('SELECT * FROM kinds WHERE id = ?', [1]));
        $statement = $db->prepare('SELECT id, name FROM items WHERE id < 4');
        $statement->attr_set(MYSQLI_STMT_ATTR_CURSOR_TYPE, MYSQLI_CURSOR_TYPE_READ_ONLY);
        $statement->execute();
        $statement->bind_result($id, $name);
        while ($statement->fetch()) var_dump($id, $name);
        var_dump($db->server_info, $db->character_set_name(), $db->warning_count);
        exit;
    }
    $statement = $db->prepare('INSERT IGNORE INTO notes (body) VALUES (?)');
    $body = null;
    $statement->bind_param('b', $body);
    $statement->send_long_data(0, 'far too');
    $statement->send_long_data(0, ' long');
    $statement->execute();
    var_dump($statement->insert_id, $statement->affected_rows, $statement->get_warnings()->message);
    $db->multi_query('SELECT * FROM notes; CALL two_results(2)');
    do {
        if ($result = $db->store_result()) $show($result);
    } while ($db->next_result());
    $db->change_user($user, $password, 'mysql');
    $show($db->query('SELECT DATABASE(), LAST_INSERT_ID()'));
    exit;
}

$db = new PDO("mysql:host=127.0.0.1;port=$port;dbname=nearside;charset=utf8mb4", $user, $password, [
    PDO::ATTR_EMULATE_PREPARES => $client === 'emulated',
]);
$run = function ($sql, $parameters = []) use ($db) {
    try {
        $statement = $db->prepare($sql);
        $statement->execute($parameters);
        do {
            for ($at = 0; $at < $statement->columnCount(); $at++) var_dump($statement->getColumnMeta($at));
            var_dump($statement->fetchAll(PDO::FETCH_NUM), $statement->rowCount(), $db->lastInsertId());
        } while ($statement->nextRowset());
    } catch (PDOException $error) {
        var_dump($error->errorInfo);
    }
};
// What Laravel sends on each new connection.
$db->exec('use `nearside`;');
$db->prepare("set names 'utf8mb4' collate 'utf8mb4_unicode_ci'")->execute();
$db->prepare("set session sql_mode='ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ENGINE_SUBSTITUTION'")->execute();
if ($phase === 'read') {
    $run('SELECT * FROM kinds');
    $run('SELECT SQL_CALC_FOUND_ROWS * FROM items WHERE id < ? OR name = ? LIMIT 1', [3, 'café 7']);
    $run('SELECT FOUND_ROWS()');
    exit;
}
$run('INSERT INTO notes (body) VALUES (?)', ['kept']);
$run('INSERT INTO notes (body) VALUES (?)', ['kept']);
$db->beginTransaction();
$run('DELETE FROM notes');
var_dump($db->inTransaction());
$db->rollBack();
$run('SELECT * FROM notes');
$run('CALL two_results(?)', [2]);
