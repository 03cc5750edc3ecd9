// A Mongoose model as the store of users, behind Restify. Restify does not load on Node 24.
import { doorward } from 'doorward/mongoose';
import { guard, routes } from 'doorward/node';
import mongoose from 'mongoose';
import restify from 'restify';

const port = Number(process.env.PORT ?? 3000);
const schema = new mongoose.Schema({ name: String, visits: { type: Number, default: 0 } });
schema.plugin(doorward, { edition: 2, baseUrl: `http://localhost:${port}/auth`, fields: { name: {} } });

await mongoose.connect(process.env.MONGO_URL ?? 'mongodb://127.0.0.1/doorward-example');
const User = mongoose.model('User', schema);
const auth = await User.auth();

const server = restify.createServer();
server.pre(routes(auth));
server.post('/visits', guard(auth), async (req, res) => {
  const user = await User.findById(req.auth.user.id);
  user.visits += 1;
  await user.save();
  res.send({ name: user.name, visits: user.visits });
});
server.listen(port, '127.0.0.1', () => console.log(`Open http://localhost:${port}/auth`));
