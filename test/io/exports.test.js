// Invented rows in the layouts of shops, analytics tools and public data sets.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { parseRatings } from '../../src/parse.js';
import { refuses } from '../support/assertions.js';
import { linesOf, reads } from '../support/reading.js';

/** The file, the columns by role (user, item, value, time, event, basket), and the rows. No cell holds a comma. */
const EXPORTS = {
  'Online Retail': [
    `InvoiceNo,StockCode,Description,Quantity,InvoiceDate,UnitPrice,CustomerID,Country
     700001,85A,RED MUG,6,13/12/10 08:26,2.55,17850.0,France
     700001,71B,LANTERN,2,13/12/10 08:26,3.39,17850.0,France
     700002,85A,RED MUG,1,14/12/10 09:00,2.55,,France
     C700003,85A,RED MUG,-2,15/12/10 10:00,2.55,17850.0,France
     700004,71B,LANTERN,4,16/12/10 11:00,3.39,13047.0,Spain
     C700005,D,Discount,-1,16/12/10 12:00,27.5,14527.0,Spain`,
    'CustomerID,StockCode,Quantity,InvoiceDate,,InvoiceNo',
    '17850.0 85A 4; 17850.0 71B 2; 13047.0 71B 4',
  ],
  'Online Retail II': [
    `Invoice,StockCode,Description,Quantity,InvoiceDate,Price,Customer ID,Country
     489434,85048,GLASS BALL,12,2009-12-01 07:45:00,6.95,13085,Italy
     489435,79323P,LIGHTS,3,2009-12-01 07:46:00,6.75,13086,Italy
     489436,79323P,,-96,2009-12-01 10:52:00,0,,Italy`,
    'Customer ID,StockCode,Quantity,InvoiceDate,,Invoice',
    '13085 85048 12; 13086 79323P 3',
  ],
  Shopify: [
    `Name,Email,Financial Status,Paid at,Subtotal,Total,Created at,Lineitem quantity,Lineitem name,Lineitem price,Lineitem sku,Billing Name,Id
     #1001,a@x.org,paid,2024-02-03 10:01:00 -0500,30,33,2024-02-03 10:00:00 -0500,1,Mug,10,S1,Ana,5100000000001
     #1001,a@x.org,,,,,2024-02-03 10:00:00 -0500,2,Cap,10,S2,,
     #1002,b@x.org,paid,2024-02-04 10:01:00 -0500,10,11,2024-02-04 10:00:00 -0500,1,Cap,10,S2,Ben,5100000000002`,
    'Email,Lineitem sku,Lineitem quantity,Created at,,Name',
    'a@x.org S1 1; a@x.org S2 2; b@x.org S2 1',
  ],
  'Shopify, with no SKUs': [
    `Name,Email,Created at,Lineitem quantity,Lineitem name,Lineitem sku
     #1,a@x.org,2024-02-03,1,Mug,
     #2,b@x.org,2024-02-04,2,Cap,`,
    'Email,Lineitem name,Lineitem quantity,Created at,,Name',
    'a@x.org Mug 1; b@x.org Cap 2',
  ],
  WooCommerce: [
    `Order Number,Order Status,Order Date,First Name (Billing),Email (Billing),Order Total Amount,Item #,Item Name,Quantity (- Refund),Item Cost
     41,Completed,2024-01-05 10:00,Ana,a@x.org,30,1,Mug,1,10
     41,Completed,2024-01-05 10:00,Ana,a@x.org,30,2,Cap,2,10
     42,Processing,2024-01-06 10:00,Ben,b@x.org,10,1,Cap,1,10`,
    'Email (Billing),Item Name,Quantity (- Refund),Order Date,,Order Number',
    'a@x.org Mug 1; a@x.org Cap 2; b@x.org Cap 1',
  ],
  'BigCommerce, whose guests are customer 0': [
    `Order ID,Customer ID,Customer Email,Order Date,Product ID,Product Qty,Product SKU,Product Unit Price,Product Weight
     1,0,g@x.org,25/01/2024,77,1,S1,9.5,2
     2,0,h@x.org,26/01/2024,78,1,S2,4,1
     3,5,a@x.org,26/01/2024,77,3,S1,9.5,2
     4,6,b@x.org,27/01/2024,78,1,S2,4,1`,
    'Customer ID,Product ID,Product Qty,Order Date,,Order ID',
    '5 77 3; 6 78 1',
  ],
  Magento: [
    `increment_id,created_at,customer_name,customer_email,sku,name,qty_ordered,price,weight,row_total
     000000001,2024-01-05 10:00:00,Ana,a@x.org,MB-1,Bag,2.0000,34.0000,1.5,68.0000
     000000002,2024-01-06 10:00:00,Ben,b@x.org,MB-2,Hat,1.0000,12.0000,0.2,12.0000`,
    'customer_email,sku,qty_ordered,created_at,,increment_id',
    'a@x.org MB-1 2; b@x.org MB-2 1',
  ],
  Square: [
    `Date,Time,Category,Item,Qty,SKU,Gross Sales,Transaction ID,Event Type,Customer ID,Customer Name,Count
     2024-03-01,08:12:44,Coffee,Latte,2.0,,$9.00,Tx,Payment,C1,Ana,2
     2024-03-01,08:12:44,Food,Bun,1.0,B-1,$3.00,Tx,Payment,C1,Ana,1
     2024-03-01,09:00:00,Coffee,Latte,1.0,,$4.50,Ty,Payment,,,1
     2024-03-02,09:30:00,Coffee,Latte,-1.0,,-$4.50,Tz,Refund,C1,Ana,-1`,
    'Customer ID,Item,Qty,Date,Event Type,Transaction ID',
    'C1 Latte 1; C1 Bun 1',
  ],
  GA4: [
    `event_date,event_timestamp,event_name,user_id,user_pseudo_id,page_title,item_id,price,value,currency
     20240301,1709280000000000,session_start,,11.17,Home,(not set),,,
     20240301,1709280001000000,page_view,,11.17,Home,(not set),,,
     20240301,1709280002000000,scroll,,11.17,Home,,,,
     20240301,1709280003000000,page_view,,22.17,Home,,,,
     20240301,1709280004000000,view_item,,11.17,Mug,S1,10,10,USD
     20240301,1709280005000000,purchase,,22.17,Thanks,S2,12,24,USD`,
    'user_pseudo_id,item_id,,event_timestamp,event_name',
    '11.17 S1; 22.17 S2',
  ],
  Segment: [
    `id,received_at,timestamp,anonymous_id,user_id,event,properties_product_id,properties_price
     m1,2024-03-01T10:00:01Z,2024-03-01T10:00:00Z,x1,ana,Product Viewed,S1,10
     m2,2024-03-01T11:00:01Z,2024-03-01T11:00:00Z,x2,ben,Product Added,S2,12`,
    'user_id,properties_product_id,,timestamp,event',
    'ana S1; ben S2',
  ],
  Mixpanel: [
    `Event Name,Time,Distinct ID,City,Screen Width,Product ID
     Product Viewed,1709280000,d1,Oslo,1280,S1
     Purchase,1709280100,d2,Lima,390,S2`,
    'Distinct ID,Product ID,,Time,Event Name',
    'd1 S1; d2 S2',
  ],
  Amplitude: [
    `amplitude_id,device_id,user_id,session_id,event_id,event_type,event_time,server_upload_time,event_properties.sku
     9001,dA,null,1709280000000,1,view_item,2024-03-01 10:00:00.123000,2024-03-01 10:00:01.000000,S1
     9002,dB,null,1709280100000,2,purchase,2024-03-01 11:00:00.123000,2024-03-01 11:00:01.000000,S2`,
    'amplitude_id,event_properties.sku,,event_time,event_type',
    '9001 S1; 9002 S2',
  ],
  Snowplow: [
    `app_id,collector_tstamp,derived_tstamp,event,domain_userid,page_title,ti_orderid,ti_sku,ti_price,ti_quantity
     shop,2024-03-01 10:00:01,2024-03-01 10:00:00,page_view,d1,Home,,,,
     shop,2024-03-01 10:01:01,2024-03-01 10:01:00,transaction_item,d1,,o1,S1,10,2
     shop,2024-03-01 10:02:01,2024-03-01 10:02:00,transaction_item,d2,,o2,S2,12,1`,
    'domain_userid,ti_sku,ti_quantity,derived_tstamp,event,ti_orderid',
    'd1 S1 2; d2 S2 1',
  ],
  RetailRocket: [
    `timestamp,visitorid,event,itemid,transactionid
     1433221332117,257,view,355,
     1433221333117,257,transaction,355,4000
     1433221334117,992,addtocart,248,`,
    'visitorid,itemid,,timestamp,event',
    '257 355; 257 355; 992 248',
  ],
  REES46: [
    `event_time,event_type,product_id,category_id,category_code,brand,price,user_id,user_session
     2019-10-01 00:00:00 UTC,view,44600062,2103807459595387724,,acme,35.79,541312140,72d7-a
     2019-10-01 00:00:01 UTC,cart,3900821,2053013552326770905,a.b,aqua,33.20,554748717,9333-b`,
    'user_id,product_id,,event_time,event_type',
    '541312140 44600062; 554748717 3900821',
  ],
  Tianchi: [
    `user_id,item_id,behavior_type,item_category,time
     10,28,1,4076,2014-12-08
     11,43,4,5503,2014-12-12`,
    'user_id,item_id,,time,behavior_type',
    '10 28; 11 43',
  ],
  Instacart: [
    `order_id,product_id,add_to_cart_order,reordered
     2,331,1,1
     2,289,2,1
     3,331,1,0`,
    'order_id,product_id',
    '2 331; 2 289; 3 331',
  ],
  'Instacart, joined to its orders': [
    `order_id,user_id,order_number,order_dow,product_id,add_to_cart_order,reordered,product_name
     2,7,1,5,331,1,0,Eggs
     3,7,2,4,331,1,1,Eggs`,
    'user_id,product_id,,,,order_id',
    '7 331; 7 331',
  ],
  'H&M': [
    `t_dat,customer_id,article_id,price,sales_channel_id
     2018-09-20,00a1,0663713001,0.0508,2
     2018-09-21,00b2,0541518023,0.0304,1`,
    'customer_id,article_id,,t_dat',
    '00a1 0663713001; 00b2 0541518023',
  ],
  Olist: [
    `order_id,order_item_id,product_id,seller_id,shipping_limit_date,price,freight_value
     a1,1,p4,s4,2017-09-19 09:45:35,58.90,13.29
     a1,2,p5,s4,2017-09-19 09:45:35,239.90,19.93
     b2,1,p4,s9,2017-05-03 11:05:13,58.90,17.87`,
    'order_id,product_id,,shipping_limit_date',
    'a1 p4; a1 p5; b2 p4',
  ],
  'Amazon reviews': [
    `overall,vote,verified,reviewTime,reviewerID,asin,reviewerName,unixReviewTime
     5.0,3,true,09 13 2009,A2S,0000013714,Ana,1252800000
     2.0,,false,09 14 2009,A3T,B00004Y2UT,Ben,1252886400`,
    'reviewerID,asin,overall,unixReviewTime',
    'A2S 0000013714 5; A3T B00004Y2UT 2',
  ],
  Groceries: [
    `Member_number,Date,itemDescription
     1808,21-07-2015,tropical fruit
     2552,05-01-2015,whole milk`,
    'Member_number,itemDescription,,Date',
    '1808 tropical fruit; 2552 whole milk',
  ],
};

const ROLES = ['user', 'item', 'value', 'time', 'event', 'basket'];
const joined = (rows, mark) => rows.map((cells) => cells.join(mark)).join('\n');
const asObject = (names, cells) => Object.fromEntries(names.map((name, at) => [name, cells[at] || null]));

for (const [name, [text, roles, expected]] of Object.entries(EXPORTS)) {
  test(`${name} is read in any order of columns, and as JSON Lines`, async () => {
    const rows = text.split(/\n */).map((line) => line.split(','));
    const columns = Object.fromEntries(roles.split(',').flatMap((column, at) => (column ? [[ROLES[at], column]] : [])));
    const reversed = rows.map((cells) => cells.toReversed());
    const objects = rows.slice(1).map((cells) => JSON.stringify(asObject(rows[0], cells)));
    for (const form of [joined(rows, ','), joined(reversed, '\t'), objects.join('\n')])
      assert.equal((await reads(form, expected)).report.columns, columns);
  });
}

/** The file, the positions of the user, item, value, time and event, and the rows. */
const BY_CONTENTS = {
  'a date before the item': ['1\t2024-05-10T08:30:00Z\t7001\n2\t2024-05-11T08:30:00Z\t7003', '13-2', '1 7001; 2 7003'],
  'a Unix time before the item': ['1,1700000000,701\n1,1700000050,703', '13-2', '1 701; 1 703'],
  'one Unix time for several items': [
    '1,1700000001,701\n1,1700000001,703\n2,1700000050,701',
    '13-2',
    '1 701; 1 703; 2 701',
  ],
  'a nameless user beside a transaction': ['who,sku,transaction_id\na,x,1\na,y,2', '12', 'a x; a y'],
  'a date first, and then a rating': ['2024-05-10,a,x,4\n2024-05-11,b,y,2', '2341', 'a x 4; b y 2'],
  'an event before the item': ['ana,view,x\nben,purchase,y', '13--2', 'ana x; ben y'],
  'unknown names around an event': ['user_id,event,url\n1,view,/a\n2,click,/b', '13--2', '1 /a; 2 /b'],
  'long ids that could be times': [
    'a,1500000001,4\nb,1500000001,5\nc,1400000002,3',
    '123',
    'a 1500000001 4; b 1500000001 5; c 1400000002 3',
  ],
  Taobao: ['1,226,2520377,pv,1511544070\n2,233,149192,buy,1511561733', '12-54', '1 226; 2 233'],
  RetailRocket: [
    '1433221332117,25,view,355,\n1433221333117,25,view,356,\n1433221334117,99,transaction,248,40',
    '24-13',
    '25 355; 25 356; 99 248',
  ],
  Steam: [
    '151603712,Skyrim,purchase,1.0,0\n151603712,Skyrim,play,273.0,0\n59945701,Spore,play,1.5,0',
    '124-3',
    '151603712 Skyrim 1; 151603712 Skyrim 273; 59945701 Spore 1.5',
  ],
  'Last.fm': [
    'u1\tm-3b\tAbba\t2137\nu1\tm-f2\tBlur\t99\nu2\tm-3b\tAbba\t7',
    '124',
    'u1 m-3b 2137; u1 m-f2 99; u2 m-3b 7',
  ],
  'Amazon, with the item first': ['B00004Y2UT,A2IBPI20UZIR0U,5.0,1393545600', '2134', 'A2IBPI20UZIR0U B00004Y2UT 5'],
};

for (const [name, [text, positions, expected]] of Object.entries(BY_CONTENTS)) {
  test(`columns are told by their contents: ${name}`, async () => {
    const { report } = await reads(text, expected);
    const header = text.split('\n')[0].split(',');
    const nameOf = (position) => (report.header ? header[position - 1] : `column ${position}`);
    const roles = [...positions].flatMap((position, at) => (position === '-' ? [] : [[ROLES[at], nameOf(position)]]));
    assert.equal(report.columns, Object.fromEntries(roles));
  });
}

const DOUBTS = {
  'Stripe, which has no item': [
    'id,Description,Created (UTC),Amount,Currency,Customer ID\nch_1,Invoice,2024-01-01 10:00,20.00,usd,cus_1',
    /--item-column/,
  ],
  'only a time beside the user': ['user,when\na,2024-01-01\nb,2024-01-02', /--item-column/],
  'only an event beside the user': ['user_id,event,timestamp\n1,view,1700000000\n2,click,1700000001', /--item-column/],
  'an unknown event beside a page': ['user_id,event,url\n1,Signed Up,/a\n2,Scrolled,/b', /--item-column/],
  'an order with a nameless customer': ['order_id,ref,product_id\n1,k7,a\n1,k7,b\n2,k9,a', /--user-column/],
  "Yoochoose's categories": [
    '1,2014-04-07T10:51:09.277Z,214536502,0\n2,2014-04-07T10:54:09.868Z,214536500,3',
    /--value-column/,
  ],
  "Yoochoose's purchases": [
    '42,2014-04-06T18:44:58.314Z,214537888,12462,1\n43,2014-04-06T18:45:58.314Z,214537850,10471,2',
    /--item-column/,
  ],
  'row numbers before the user': [linesOf(30, (at) => `${at},${at % 4},${200 + 7 * at}`), /--user-column/],
  'nameless totals': ['a,x,12.50\nb,y,104.00', /price.*--value-column/],
  'nameless prices with cents': ['a,x,7.95\nb,y,21.99', /price.*--value-column/],
  'nameless prices that follow the item': [
    linesOf(12, (at) => `u${at >> 1},i${at % 4},${12 + 5 * (at % 4)}`),
    /price.*--value-column/,
  ],
  'nameless transaction numbers': [
    linesOf(12, (at) => `u${at % 5},i${at % 7},${90_001 + 3 * at}`),
    /an id.*--value-column/,
  ],
  'possible ratings in a log': [
    `user,item,event,mood\n${linesOf(9, (at) => `u${at},i${at % 2},view,${1 + (at % 5)}`)}`,
    /"mood".*--value-column/,
  ],
};

for (const [name, [text, pattern]] of Object.entries(DOUBTS))
  test(`reading stops at ${name}`, () => refuses(() => parseRatings(text), 'AMBIGUOUS_FILE', pattern));

test('a price is passed over with a note, unless it is chosen', async () => {
  await reads('user,item,price\na,x,9', 'a x', { note: /"price".*valueColumn/ });
  await reads('user,item,price\na,x,9', 'a x 9', { valueColumn: 'price' });
  await reads('order_id,product_id,amount\n1,x,7.95\n2,y,3.99', '1 x; 2 y', { note: /each "order_id" counts as one/ });
});

test('later lines of an order take its customer, date and number', async () => {
  const first = linesOf(1500, (at) => `${at},c${at % 7},2024-01-02,s${at % 9}`);
  const text = `order_id,email,date,sku\n${first}\n1499,,,late\n,,,later\n1500,,2024-01-03,guest\n1500,,,guest`;
  const { data, report } = await parseRatings(text);
  const line = { user: 'c1', time: Date.UTC(2024, 0, 2) / 1000, basket: '1499' };
  assert.equal(
    [...data].filter(({ item }) => /late|guest/.test(item)),
    [
      { ...line, item: 'late' },
      { ...line, item: 'later' },
    ],
  );
  assert.match(report.notes.join(), /Gave 2 rows the user.*Left out 2 rows with no user/);
});

const ROWS = [
  { user_id: 1, item_id: 7, rating: 3 },
  { user_id: 1, item_id: 8, rating: 5 },
  { user_id: 2, item_id: 7, rating: 2 },
];
const keyed = (key, rows = ROWS) => Object.fromEntries(rows.map((row, at) => [key(at), row]));
const pushId = (at) => `-Nx${at}kQ`;
const JSON_FORMS = {
  'by row number': keyed(String),
  'by generated id': keyed(pushId),
  'by generated id, beside another collection': { users: { 1: { name: 'Ana' } }, ratings: keyed(pushId) },
  'by column, with unknown names': {
    who: { 0: 1, 1: 1, 2: 2, 3: 3 },
    what: { 0: 7, 1: 8, 2: 7, 3: 19 },
    mark: { 0: 3, 1: 5, 2: 2, 3: null },
  },
  'by user and item': { ratings: { 1: { 7: { rating: 3 }, 8: { rating: 5 } }, 2: { 7: { rating: 2 } } } },
  'by user and generated id': {
    1: keyed(pushId, [
      { item: 7, rating: 3 },
      { item: 8, rating: 5 },
    ]),
    2: { k: { item: 7, rating: 2 } },
  },
  'by user, in lists': {
    1: [
      { item: 7, rating: 3 },
      { item: 8, rating: 5 },
    ],
    2: [{ item: 7, rating: 2 }],
  },
  'as a pivoted table': {
    columns: [7, 8, 9, 10],
    index: [1, 2],
    data: [
      [3, 5, null, null],
      [2, null, null, null],
    ],
  },
  'as the lines of orders': [
    {
      id: 90,
      customer: { id: 1 },
      line_items: [
        { id: 1, product_id: 7, quantity: 3 },
        { id: 2, product_id: 8, quantity: 5 },
      ],
    },
    { id: 91, customer: { id: 3 }, line_items: [] },
    { id: 92, customer: { id: 2 }, line_items: [{ id: 3, product_id: 7, quantity: 2 }] },
  ],
  'as the products of events': ROWS.map(({ user_id, item_id, rating }) => ({
    event: 'Order Completed',
    properties: { distinct_id: user_id, $insert_id: 'x', products: [{ id: item_id, name: 'n', quantity: rating }] },
  })),
};

for (const [name, document] of Object.entries(JSON_FORMS))
  test(`JSON may be keyed or nested ${name}`, () => reads(JSON.stringify(document), '1 7 3; 1 8 5; 2 7 2'));

test('numbered JSON records with unknown names are not taken for a wide table', async () => {
  const text = JSON.stringify(
    keyed(String, [
      { a: 1, b: 7, c: 3 },
      { a: 2, b: 8, c: 5 },
    ]),
  );
  await refuses(() => parseRatings(text), 'AMBIGUOUS_FILE', /--layout/);
  await reads(text, '1 7 3; 2 8 5', { layout: 'long' });
});

test('Segment’s events of one product and of several share a column', () => {
  const events = [
    { userId: 'a', event: 'Product Viewed', properties: { product_id: 'x' } },
    {
      userId: 'a',
      event: 'Order Completed',
      properties: { order_id: 1, products: [{ product_id: 'y', quantity: 2 }] },
    },
  ];
  return reads(events.map((event) => JSON.stringify(event)).join('\n'), 'a x; a y 2');
});

test('a list inside a whole row makes no more rows, and an order’s app is no item', async () => {
  await reads('[{"user":"a","album_id":"x","plays":3,"tracks":[{"title":"1"},{"title":"2"}]}]', 'a x 3');
  await reads('[{"order_number":1,"app_id":5,"email":"a","line_items":[{"sku":"x"},{"sku":"y"}]}]', 'a x; a y');
});

test('a full grid in JSON is still a wide table', async () => {
  await reads('{"0":{"10":4,"11":3,"12":1}}', '0 10 4; 0 11 3; 0 12 1');
  await reads(
    '{"ana":{"book":4,"game":3},"ben":{"book":2,"game":1}}',
    'ana book 4; ana game 3; ben book 2; ben game 1',
  );
});

test('a delimiter may end the rows, the header or both', async () => {
  for (const [header, row] of [
    ['', ','],
    [',', ''],
    [',,', ',,'],
  ])
    await reads(`user,item,rating${header}\n1,x,5${row}\n2,y,3${row}`, '1 x 5; 2 y 3');
});

test('a numbered heading names the item of the rows below it, and any other is refused', async () => {
  const { data } = await reads('1:\n14,3,2005-09-06\n82,5,2005-05-13\n2:\n14,4,2005-10-19', '14 1 3; 82 1 5; 14 2 4');
  assert.is([...data][0].time, Date.UTC(2005, 8, 6) / 1000);
  await reads('7:\n14,3\n82,5', '14 7 3; 82 7 5', { note: /heading such as "7:"/ });
  await reads('7:\n14,3', '7 14 3', { userColumn: 'item', itemColumn: 'user' });
  for (const text of [
    'Up:\n14,3\nJaws:\n82,5',
    'Up,,\n14,3,2005-09-06\nJaws,,\n82,5,2005-09-06',
    'user,rating\n1:\n14,3',
    'Movie 1:\n14,3,2005-09-06',
    '# item 1\n14,3\n# item 2\n14,5',
  ])
    await refuses(() => parseRatings(text, { skipBadRows: true }), 'BAD_FILE', /heading/);
});

test.run();
